# Deploys again the last commit that worked: after a deploy that failed, the one before it, and after one that
# succeeded, one further back. So a second run goes further back again.
name: Roll back production

on: workflow_dispatch

permissions: {}

concurrency:
  group: production # That of production.yml, so that the two never overlap.
  queue: max # Not on GHES: remove it there.

jobs:
  roll-back:
    runs-on: ubuntu-latest
    permissions:
      contents: read
      deployments: write
    steps:
      - uses: OWNER/deploymark@v1
        id: last
        with:
          command: get
          environment: production
          state: success, failure, error, in_progress
      - uses: OWNER/deploymark@v1
        id: target
        with:
          command: get
          environment: production
          state: success
          previous: ${{ steps.last.outputs.state == 'success' }} # A deploy that failed may still have shipped.
      - name: Stop if there is nothing to go back to. The step above says why
        if: steps.target.outputs.found != 'true'
        run: exit 1
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          ref: ${{ steps.target.outputs.sha }}
          persist-credentials: false
      - uses: OWNER/deploymark@v1
        with:
          command: create
          environment: production
          ref: ${{ steps.target.outputs.sha }}
          description: Rollback
          environment_url: https://example.com
          finish: always
      - run: ./deploy.sh
