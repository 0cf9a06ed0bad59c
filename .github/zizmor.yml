rules:
  unpinned-uses:
    config:
      policies:
        # The examples' placeholder for wherever this action is published. It has no commit to pin.
        OWNER/deploymark: ref-pin
        "*": hash-pin
  self-repository:
    # ./ is the form that make e2e runs, and each job checks out the commit under test first.
    ignore: [self-test.yml, probe.yml, release.yml]
