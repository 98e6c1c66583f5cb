export CGO_ENABLED := 0

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
LDFLAGS := -s -w -X github.com/dsweep/dsweep/internal/base/buildinfo.stamped=$(VERSION)
PLATFORMS ?= linux_amd64 linux_arm64 darwin_amd64 darwin_arm64
# Debian's packages (torch, dask, mypy) belong to the system's interpreter.
PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)
GOLANGCI_LINT_VERSION := v2.15.0
GOLANGCI_LINT := .tools/$(GOLANGCI_LINT_VERSION)/golangci-lint
APIDIFF_VERSION := v0.0.0-20261211212107-2c960c75c82f
APIDIFF := .tools/apidiff-$(APIDIFF_VERSION)/apidiff
MODULE := github.com/dsweep/dsweep
# The commit whose Go API must keep working.
RELEASE := b616da7
RELEASE_API := $(dir $(APIDIFF))$(RELEASE).api
CONCURRENT := ./coordinator/... ./worker/... ./sweep/... ./internal/cluster/... ./internal/cell/runner ./internal/cell/proc
ARM64_METHODS := ./internal/num/nn ./internal/num/codec ./dse/internal/learn ./baseline/lstm ./baseline/rkn ./baseline/ncdssm
ARM64_SHORT := Architecture|Gradient|Definition|IsTheKalmanFilter|ExactSolution|GraphAndPass

.PHONY: build run test race arm64 arm64-estimate apidiff recompute lint lint-go lint-python bench chaos image dist

build:
	go build -ldflags '$(LDFLAGS)' -o bin/dsweep ./cmd/dsweep

run: build
	bin/dsweep run quick

# gotestsum ends with the tests that were skipped, and why.
test:
	go tool gotestsum --format pkgname -- -timeout 15m ./...

# The race detector needs cgo, and so a C compiler.
# The skipped test only trains networks, which takes minutes under the detector.
race:
	CGO_ENABLED=1 go test -race -vet=off -timeout 15m -skip TestNoForecastMethodUsesLaterFrames $(CONCURRENT)

# Emulated arithmetic is hundreds of times slower, so of the networks' and methods' tests only short ones run.
ARM64_TEST := GOARCH=arm64 test/arm64/emulate go test -vet=off -ldflags '-s -w'
arm64:
	$(ARM64_TEST) ./internal/num/kernel ./internal/num/repro ./internal/num/linalg ./test/arm64
	$(ARM64_TEST) -run '$(ARM64_SHORT)' -skip FiniteDifferences $(ARM64_METHODS)
	test/arm64/emulate go test -vet=off -count 1 -v -run Sweep ./test/arm64 -emulated

LLVM ?= 19
arm64-estimate:
	GOOS=linux GOARCH=arm64 go test -c -vet=off -o bin/kernel-arm64.test ./internal/num/kernel
	$(PYTHON) test/arm64/estimate.py bin/kernel-arm64.test $(LLVM)

# apidiff names each internal package that it leaves out, and exits with 0 whatever it finds.
apidiff: $(APIDIFF) $(RELEASE_API)
	@output=$$($(APIDIFF) -m -incompatible $(RELEASE_API) $(MODULE) 2>&1) || { echo "$$output"; exit 1; }; \
	if echo "$$output" | grep -v -e '^Ignoring internal package' -e '^$$'; then echo "these changes break $(RELEASE)'s API"; exit 1; fi

$(APIDIFF):
	GOBIN="$(CURDIR)/$(@D)" go install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)

$(RELEASE_API): $(APIDIFF)
	@git cat-file -e $(RELEASE) || { echo "needs commit $(RELEASE): run git fetch --unshallow"; exit 1; }
	source=$$(mktemp -d) && trap 'rm -rf "$$source"' EXIT && \
		git archive $(RELEASE) | tar -x -C "$$source" && \
		(cd "$$source" && "$(CURDIR)/$(APIDIFF)" -m -w api $(MODULE)) && mv "$$source/api" $@

# One cell of each method on each system in docs/results/paper.jsonl.gz, bit for bit.
recompute:
	go test -count 1 -timeout 1h -v -run SameBits ./test/paper -max-seconds inf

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
