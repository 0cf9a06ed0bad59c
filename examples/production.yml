# One step records the deploy. The job's result finishes it, even if the job is cancelled.
# It is a success only once the site serves this commit.
name: Production

on:
  push:
    branches: [main]

permissions: {}

# Without queue: max, the next push would drop a rollback or a promotion that is waiting.
concurrency:
  group: production
  queue: max # Not on GHES: remove it there.

jobs:
  deploy:
    runs-on: ubuntu-latest
    permissions:
      contents: read
      deployments: write
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: OWNER/deploymark@v1
        with:
          command: create
          environment: production
          environment_url: https://example.com
          check_url: /version
          check_text: ${{ github.sha }}
          finish: always
      - run: ./deploy.sh
