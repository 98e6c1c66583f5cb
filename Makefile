export CGO_ENABLED := 0

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
LDFLAGS := -s -w -X github.com/dsweep/dsweep/internal/base/buildinfo.stamped=$(VERSION)
PLATFORMS ?= linux_amd64 linux_arm64 darwin_amd64 darwin_arm64
# Debian's packages (torch, dask, mypy) belong to the system's interpreter.
PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)
GOLANGCI_LINT_VERSION := v2.15.0
GOLANGCI_LINT := .tools/$(GOLANGCI_LINT_VERSION)/golangci-lint

.PHONY: build run test lint lint-go lint-python bench chaos image dist

build:
	go build -ldflags '$(LDFLAGS)' -o bin/dsweep ./cmd/dsweep

run: build
	bin/dsweep run quick

# gotestsum ends with the tests that were skipped, and why.
test:
	go tool gotestsum --format pkgname -- -timeout 15m ./...

lint: lint-go lint-python

lint-go: $(GOLANGCI_LINT)
	@unformatted=$$(gofmt -l .); test -z "$$unformatted" || { echo "needs gofmt: $$unformatted"; exit 1; }
	go vet -tags chaos ./...
	$(GOLANGCI_LINT) run

lint-python:
	$(PYTHON) -m flake8 $$(git ls-files '*.py')
	$(PYTHON) -m mypy $$(git ls-files '*.py')

$(GOLANGCI_LINT):
	GOBIN="$(CURDIR)/$(@D)" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)

bench: build
	go run ./test/bench -dsweep bin/dsweep -python $(PYTHON) $(BENCH)

FAULTS ?= 200
SEED ?= 1
chaos:
	go test -tags chaos -count 1 -timeout 2h -v ./test/chaos -faults $(FAULTS) -seed $(SEED)

image:
	GOOS=linux go build -ldflags '$(LDFLAGS)' -o bin/image/dsweep ./cmd/dsweep
	docker build --tag dsweep --file deploy/Dockerfile bin/image

dist:
	rm -rf dist
	for platform in $(PLATFORMS); do \
		name=dsweep_$(VERSION)_$$platform; \
		GOOS=$${platform%_*} GOARCH=$${platform#*_} go build -trimpath -ldflags '$(LDFLAGS)' -o dist/$$name/dsweep ./cmd/dsweep && \
		cp -R LICENSE README.md docs examples python dist/$$name/ && \
		tar -C dist -czf dist/$$name.tar.gz $$name && rm -r dist/$$name || exit 1; \
	done
	cd dist && $(if $(shell command -v sha256sum),sha256sum,shasum -a 256) *.tar.gz > SHA256SUMS
