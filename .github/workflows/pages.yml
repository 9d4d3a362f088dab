# Builds the static site, tests it, and publishes that same build on GitHub Pages.
# In the repository's settings, set Pages > Source to "GitHub Actions".
name: Pages

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: pages

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    env:
      CARGO_INCREMENTAL: 0
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false

      # Programs built on one release of Ubuntu may not run on another, and libraries fit only their compiler.
      - id: versions
        run: |
          echo "system=$ImageOS" >>"$GITHUB_OUTPUT"
          echo "rust=$(rustc --version | cut -d' ' -f2)" >>"$GITHUB_OUTPUT"

      # The tools are saved at once, so that a failing test does not lose them. Set-up replaces any that is outdated.
      - id: tools
        uses: actions/cache/restore@v5
        with:
          path: ~/.cache/steadycharge
          key: tools-${{ steps.versions.outputs.system }}-${{ hashFiles('scripts/setup', 'Cargo.toml') }}
          restore-keys: tools-${{ steps.versions.outputs.system }}-
      - run: scripts/setup --tests
      - if: steps.tools.outputs.cache-hit != 'true'
        uses: actions/cache/save@v5
        with:
          path: ~/.cache/steadycharge
          key: ${{ steps.tools.outputs.cache-primary-key }}

      - uses: actions/cache@v5
        with:
          path: |
            ~/.cargo/registry
            target
          key: build-${{ steps.versions.outputs.system }}-${{ steps.versions.outputs.rust }}-${{ hashFiles('Cargo.lock', 'Cargo.toml', '.cargo/config.toml') }}

      # Its last part builds dist/ and runs the browser tests on it.
      - run: scripts/test
      - uses: actions/upload-pages-artifact@v5
        with:
          path: dist

  deploy:
    needs: test
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
