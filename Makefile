VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
# The releases that `make test` runs testbed/ against. "newest" is the newest that this machine can run.
OPENSEARCH_VERSIONS ?= newest
# The race detector needs a C compiler.
RACE ?= $(if $(filter 1,$(shell go env CGO_ENABLED)),-race)
FUZZTIME ?= 30s

BUILD := CGO_ENABLED=0 go build -trimpath
TOOLS := $(CURDIR)/bin/tools

.PHONY: build run run-opensearch test lint generate ocb fuzz microbench querybench clean

build:
	$(BUILD) -ldflags '-X main.version=$(VERSION)' -o bin/auditcol ./cmd/auditcol

run run-opensearch: build
	$(BUILD) -o bin/run-demo ./testbed/cmd/run-demo
	@exec bin/run-demo $(if $(filter run,$@),sqlite,opensearch) bin/auditcol

# testbed/ runs from its own folder, where `go test` does not hide what a passing run prints.
test:
	go test $(RACE) $$(go list ./... | grep -v '/testbed$$')
	@for version in $(OPENSEARCH_VERSIONS); do \
		(cd testbed && OPENSEARCH_VERSION=$${version#newest} go test $(RACE) -timeout 30m) || exit 1; \
	done

lint: $(TOOLS)/golangci-lint
	go vet ./...
	$(TOOLS)/golangci-lint run ./...
	go mod tidy -diff

generate: $(TOOLS)/mdatagen
	PATH="$(TOOLS):$$PATH" go generate ./...

ocb: $(TOOLS)/builder
	mkdir -p dist
	$(TOOLS)/builder --config builder-config.yaml

fuzz:
	@grep -r --include='*_test.go' -o '^func Fuzz[A-Za-z]*' . | while IFS=: read -r file name; do \
		go test $$(dirname $$file) -run '^$$' -fuzz "^$${name#func }$$" -fuzztime $(FUZZTIME) || exit 1; \
	done

microbench:
	go test -run '^$$' -bench . -benchmem ./internal/... ./processor/... ./exporter/...

querybench:
	cd testbed && go test -run '^$$' -bench Queries -benchtime 300x -timeout 2h

clean:
	rm -rf bin dist

$(TOOLS)/builder $(TOOLS)/mdatagen: tools/go.mod
	CGO_ENABLED=0 go -C tools build -trimpath -o $(TOOLS)/ tool

$(TOOLS)/golangci-lint: tools/lint/go.mod
	CGO_ENABLED=0 go -C tools/lint build -trimpath -o $(TOOLS)/ tool
