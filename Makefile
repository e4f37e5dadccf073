LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

.PHONY: build demo test race lint

build:
	go build -o bin/pipeline ./cmd/pipeline

demo: build
	bin/pipeline run --config scenario1 --out out/scenario1

test:
	go test ./...

# The long Monte Carlo and process tests run under "make test" alone.
race:
	go test -race -short ./...

lint: bin/golangci-lint
	@test -z "$$(gofmt -l .)" || { gofmt -d .; exit 1; }
	bin/golangci-lint run

bin/golangci-lint:
	GOBIN=$(CURDIR)/bin go install $(LINT)
