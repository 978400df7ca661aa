# Tests the book, and publishes it to GitHub Pages from the main branch.
# This workflow has not been run on GitHub. In the repository's settings, set the source of
# Pages to "GitHub Actions" first.
name: Book

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0  # the tests take each release from the history
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - name: Install LibreOffice, in which a test recalculates the workbook
        run: sudo apt-get update -qq && sudo apt-get install -y -qq --no-install-recommends libreoffice-calc
      - run: make lint
      # The publishers' files are not here, so their tests skip and their chapters keep the
      # stored outputs. The browser tests use the runner's Chrome.
      - run: make test
      - run: make book
        env:
          # The chapters' Binder buttons. Binder cannot open a private repository.
          LONGRATES_REPOSITORY: ${{ !github.event.repository.private && github.event.repository.html_url || '' }}
      - run: make test ARGS="-m slow tests --after-book"
        env:
          CHROMIUM: google-chrome
      - run: bash .ci/installs  # installs the wheel that the site carries
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  publish:
    if: github.event_name == 'push'
    needs: build
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.pages.outputs.page_url }}
    steps:
      - id: pages
        uses: actions/deploy-pages@v5
