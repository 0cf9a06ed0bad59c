version: 2
updates:
  - package-ecosystem: github-actions
    directory: /
    schedule:
      interval: weekly
    cooldown:
      default-days: 7
  - package-ecosystem: pip
    directory: /requirements
    schedule:
      interval: weekly
    cooldown:
      default-days: 7
    ignore:
      - dependency-name: pygithub # Its internals are used, so a new minor version is tried by hand.
        update-types: [version-update:semver-major, version-update:semver-minor]
    groups:
      python:
        patterns: ["*"]
