name: Preview
on: pull_request
permissions:
  deployments: write
jobs:
  preview:
    runs-on: ubuntu-latest
    steps:
      - run: printf '#!/bin/sh\necho https://pr-12.example.com\nexit %s\n' "$CODE" > deploy.sh && chmod +x deploy.sh
      - uses: acme/composite@v1
