name: Preview
on: pull_request
permissions:
  deployments: write
  pull-requests: write
jobs:
  preview:
    runs-on: ubuntu-latest
    steps:
      - uses: acme/deploymark/native@v1
        id: deployment
        with:
          command: create
          environment_url: ${{ env.PREVIEW_URL }}
          check_url: /health
          finish: always
          comment: true
      - run: test "$NUMBER" = 12
        env:
          NUMBER: ${{ steps.deployment.outputs.pull_request }}
      - run: echo "PREVIEW_URL=$SITE" >> "$GITHUB_ENV"
