# Deploys the docs only if they differ from the commit that is live. A paths filter looks at one push alone, so it would
# also skip a change whose own deploy failed.
name: Docs

on:
  push:
    branches: [main]

permissions: {}

concurrency: docs

jobs:
  deploy:
    runs-on: ubuntu-latest
    permissions:
      contents: read
      deployments: write
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          fetch-depth: 0 # The live commit may be far back.
          persist-credentials: false
      - uses: OWNER/deploymark@v1
        id: live
        with:
          command: get
          environment: docs
          state: success
      - id: changes
        env:
          LIVE: ${{ steps.live.outputs.sha }}
        run: |
          if [ -z "$LIVE" ] || ! git diff --quiet "$LIVE" HEAD -- docs; then
            echo "any=true" >> "$GITHUB_OUTPUT"
          fi
      - uses: OWNER/deploymark@v1
        if: steps.changes.outputs.any == 'true'
        with:
          command: create
          environment: docs
          environment_url: https://docs.example.com
          finish: always
      - if: steps.changes.outputs.any == 'true'
        run: ./deploy.sh docs
