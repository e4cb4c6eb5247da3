name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  all:
    runs-on: ubuntu-24.04
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/setup-go@v6
        with:
          go-version: 1.26.x
          check-latest: true
          cache-dependency-path: "**/go.sum"
      # Chromium's sandbox and the test of a full disk need them.
      - name: Allow user namespaces
        run: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      - run: .ci/run
        env:
          GOFLAGS: -skip=^TestISM # The other job runs them.
      - name: Build the image, and store an event in it
        run: |
          docker build --tag auditcol .
          docker run --detach --name auditcol --read-only --tmpfs /tmp --env AUDITCOL_KEYS_FILE=/var/lib/auditcol/keys.json auditcol
          AUDITCOL_KEY=$(docker exec auditcol auditcol keys add --name ci --role ingest)
          export AUDITCOL_KEY
          docker exec --interactive --env AUDITCOL_KEY auditcol auditcol send < examples/event.json
          docker restart auditcol
          docker exec auditcol auditcol verify | grep '^intact: 1 records'

  # The official image has the ISM plugin, which the server's archives lack.
  ism:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        opensearch: [2.19.1, 3.5.0]
    services:
      opensearch:
        image: opensearchproject/opensearch:${{ matrix.opensearch }}
        ports: ["9200:9200"]
        env:
          discovery.type: single-node
          DISABLE_SECURITY_PLUGIN: "true"
          DISABLE_INSTALL_DEMO_CONFIG: "true"
          OPENSEARCH_JAVA_OPTS: -Xms1g -Xmx1g
        options: >-
          --health-cmd "curl --fail --silent http://localhost:9200/_cluster/health?wait_for_status=yellow"
          --health-interval 10s --health-retries 30
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-go@v6
        with:
          go-version: 1.26.x
      - run: make test-ism
        env:
          AUDITCOL_TEST_OPENSEARCH_URL: http://127.0.0.1:9200
