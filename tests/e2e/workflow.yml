name: Preview
on: pull_request
permissions:
  deployments: write
jobs:
  preview:
    runs-on: ubuntu-latest
    steps:
      - uses: ./
        id: deployment
        with:
          command: create
          payload: |
            version: 1.10
      - id: deploy
        run: echo "url=https://pr-12.example.com" >> "$GITHUB_OUTPUT"
      - uses: ./
        if: always()
        with:
          command: status
          deployment_id: ${{ steps.deployment.outputs.deployment_id }}
          state: ${{ job.status }}
          environment_url: ${{ steps.deploy.outputs.url }}
      - uses: ./
        id: list
        with:
          command: list
          state: success
      - uses: ./
        with:
          command: prune
          deployment_id: ${{ fromJSON(steps.list.outputs.deployments)[0].id }}
