# Deploys again the last commit that worked before the live one. A second run goes one further back.
name: Roll back production

on: workflow_dispatch

permissions: {}

concurrency:
  group: production # That of production.yml, so that the two never overlap.
  queue: max

jobs:
  roll-back:
    runs-on: ubuntu-latest
    permissions:
      contents: read
      deployments: write
    steps:
      - uses: OWNER/deploymark@v1
        id: previous
        with:
          command: get
          environment: production
          previous: true
      - name: Stop if there is nothing to go back to. The step above says why
        if: steps.previous.outputs.found != 'true'
        run: exit 1
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          ref: ${{ steps.previous.outputs.sha }}
          persist-credentials: false
      - uses: OWNER/deploymark@v1
        with:
          command: create
          environment: production
          ref: ${{ steps.previous.outputs.sha }}
          description: Rollback
          environment_url: https://example.com
          finish: always
      - run: ./deploy.sh
