name: Release

on: workflow_dispatch

permissions: {}

concurrency: release

jobs:
  ci:
    uses: ./.github/workflows/ci.yml
    permissions:
      contents: read

  release:
    needs: ci
    if: github.ref_name == github.event.repository.default_branch
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      contents: write # Pushes the tags, and the branch that they lie on.
      packages: write # Pushes the image.
      id-token: write # Signs the provenance.
      attestations: write # Stores the provenance.
    env:
      REGISTRY: ${{ vars.CONTAINER_REGISTRY }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - name: Check the version
        id: prepare
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          gh auth setup-git
          python3 scripts/release.py prepare --registry "$REGISTRY" --repository "$GITHUB_REPOSITORY" >> "$GITHUB_OUTPUT"
      - name: Build the native action's dependencies
        run: python3 native/vendor.py native/vendor
      - uses: docker/setup-qemu-action@96fe6ef7f33517b61c61be40b68a1882f3264fb8 # v4.2.0
        with:
          cache-image: false
      - uses: docker/setup-buildx-action@bb05f3f5519dd87d3ba754cc423b652a5edd6d2c # v4.2.0
        with:
          cache-binary: false
      - uses: docker/login-action@dbcb813823bdd20940b903addbd779551569679f # v4.6.0
        with:
          registry: ${{ env.REGISTRY }}
          username: ${{ github.actor }}
          password: ${{ github.token }}
      - uses: docker/build-push-action@53b7df96c91f9c12dcc8a07bcb9ccacbed38856a # v7.3.0
        id: push
        with:
          context: .
          platforms: linux/amd64,linux/arm64
          push: true
          provenance: mode=max
          tags: ${{ steps.prepare.outputs.image }}:${{ steps.prepare.outputs.version }}
          labels: org.opencontainers.image.source=${{ github.server_url }}/${{ github.repository }}
      - uses: actions/attest-build-provenance@a2bbfa25375fe432b6a289bc6b6cd05ecd0c4c32 # v4.1.0
        if: github.event.repository.visibility == 'public' # Others need Enterprise Cloud for it.
        with:
          subject-name: ${{ steps.prepare.outputs.image }}
          subject-digest: ${{ steps.push.outputs.digest }}
          push-to-registry: true
          create-storage-record: false
      - name: Pull the image as a user's runner would, with no login
        id: pull
        continue-on-error: ${{ github.event.repository.visibility != 'public' }}
        env:
          IMAGE: ${{ steps.prepare.outputs.image }}@${{ steps.push.outputs.digest }}
        run: |
          docker logout "$REGISTRY"
          docker run --rm --entrypoint /usr/local/bin/deploymark-post "$IMAGE"
      - name: Tag a commit that names the image
        env:
          DIGEST: ${{ steps.push.outputs.digest }}
          PRIVATE: ${{ steps.pull.outcome != 'success' && '--private-image' || '' }}
          GH_TOKEN: ${{ github.token }}
        run: |
          python3 scripts/release.py publish --registry "$REGISTRY" --repository "$GITHUB_REPOSITORY" \
            --digest "$DIGEST" ${PRIVATE:+"$PRIVATE"}
