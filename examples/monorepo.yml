# Several services in one environment. A success replaces only the deployment with the same task.
name: Services

on:
  push:
    branches: [main]

permissions: {}

jobs:
  deploy:
    runs-on: ubuntu-latest
    permissions:
      contents: read
      deployments: write
    strategy:
      fail-fast: false
      matrix:
        service: [web, api]
    concurrency: staging-${{ matrix.service }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: OWNER/deploymark@v1
        with:
          command: create
          environment: staging
          task: deploy:${{ matrix.service }}
          environment_url: https://${{ matrix.service }}.staging.example.com
          finish: always
      - run: ./deploy.sh "$SERVICE"
        env:
          SERVICE: ${{ matrix.service }}
