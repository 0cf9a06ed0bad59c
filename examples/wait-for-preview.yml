# Tests the preview that a hosting provider deploys for this commit.
name: Test the preview

on: pull_request

permissions: {}

jobs:
  test:
    runs-on: ubuntu-latest
    permissions:
      contents: read
      deployments: read
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: OWNER/deploymark@v1
        id: preview
        with:
          command: wait
          environment: preview*
          check_url: true
          check_headers: | # For a protected preview.
            x-vercel-protection-bypass: ${{ secrets.VERCEL_BYPASS }}
          timeout: 15m
      - run: ./end-to-end-tests.sh "$URL"
        env:
          URL: ${{ steps.preview.outputs.environment_url }}
