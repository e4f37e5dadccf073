LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
# Other people's readers, which the tests give our output to.
ORACLES := pynmea2==1.19.0 pandas==3.1.2 pyarrow==27.0.0 trackpy==0.7 astropy==8.0.3 iau-ades==0.1.3 pytrackmate==1.3.4 tifffile==2026.3.3
RUNS ?= 100
PLATFORMS := linux-amd64 linux-arm64 darwin-amd64 darwin-arm64 windows-amd64
EXPERIMENT = bin/pipeline experiment --runs $(RUNS) --seed 1

.PHONY: build demo sites test test-long test-firefox test-accuracy race lint lint-page lint-python cross soak paper accuracy picture bench dist

build:
	go build -o bin/pipeline ./cmd/pipeline

demo: build
	bin/pipeline simulate --config moving --out out/frames
	bin/pipeline track out/frames/frames.npy --truth out/frames/truth.csv --out out/demo

sites: build
	PATH="$(CURDIR)/bin:$$PATH" examples/sites/start.sh

test:
	go test $$(go list ./... | grep -v /tests/accuracy)

# Faults, browsers, cameras and the manual's commands. They wait much, so they overlap.
test-long:
	go test -parallel 5 -timeout 15m ./tests/e2e -long

test-firefox:
	go test -parallel 3 ./tests/e2e -long -firefox -run Browser -skip 'Over100000|OfTrack'

test-accuracy:
	go test -timeout 15m ./tests/accuracy $(ACCURACY)

# The long Monte Carlo and process tests run under the targets above alone. The layout tests only read the source.
race:
	go test -race -short $$(go list ./... | grep -v /tests/layout)

lint: bin/golangci-lint
	@test -z "$$(gofmt -l $$(git ls-files '*.go'))" || { gofmt -d $$(git ls-files '*.go'); exit 1; }
	bin/golangci-lint run --build-tags soak

bin/golangci-lint:
	GOBIN=$(CURDIR)/bin go install $(LINT)

lint-page:
	cd internal/write/report && npx --yes @biomejs/biome@2.6.9 ci --error-on-warnings

lint-python: bin/venv
	bin/venv/bin/ruff check --config .ci/pyproject.toml --no-cache
	bin/venv/bin/ruff format --config .ci/pyproject.toml --no-cache --check
	bin/venv/bin/mypy --config-file .ci/pyproject.toml

bin/venv: examples/python/requirements.txt
	python3 -m venv $@
	$@/bin/pip install --quiet -r $< mypy==2.5.0 ruff==0.17.8 wheel==0.48.0 $(ORACLES)
	touch $@

# The kernels of other processors. Those for NEON, and the stages that use them, run under qemu-user if it is there.
cross:
	GODEBUG=cpu.avx512f=off go test -count 1 ./internal/numeric/kernel
	GOARCH=arm64 go vet ./internal/numeric/kernel
	if command -v qemu-aarch64; then GOARCH=arm64 go test -short -exec qemu-aarch64 ./internal/numeric/kernel ./stages/em/evidence ./stages/search/...; fi

soak:
	go test -tags soak -timeout 60m -v -run Soak ./tests/e2e

# The three result tables of the paper: docs/paper.md.
paper: build
	$(EXPERIMENT) --config scenario1 --tracker ie-phpmht,th-phpmht --out out/paper/scenario1
	$(EXPERIMENT) --config scenario1-fluctuating --tracker ie-phpmht,th-phpmht --out out/paper/scenario1-fluctuating
	$(EXPERIMENT) --config scenario2 --tracker ie-phpmht,th-phpmht,iemb-iplf,iemb-ukf,iemb-ekf,imb-ukf --out out/paper/scenario2

# The tables and the figure of docs/accuracy.md.
accuracy: build
	for scenario in scenario1 scenario1-fluctuating scenario1-uncued scenario1-rician scenario2; do \
		$(EXPERIMENT) --config $$scenario --tracker ie-phpmht,ie-phpmht-plus,joint --out out/accuracy/$$scenario || exit; done
	$(EXPERIMENT) --config faint --tracker ie-phpmht,ie-phpmht-plus,joint --sweep scenario.snr=0,3.5218,6.0206,9,12.0412 --out out/accuracy/faint
	$(EXPERIMENT) --config manoeuvres --tracker ie-phpmht-plus --sweep predict.motion=constant-velocity,manoeuvring --out out/accuracy/manoeuvres
	cp out/accuracy/faint/sweep.png docs/images/gospa-snr.png

picture:
	for preset in faint moving; do go run ./internal/study/pictures $$preset > docs/images/$$preset.png || exit; done

# The figures of docs/speed.md. PICTURES is a folder of PNG files to give trackpy
# and us, in place of a simulated scene.
bench: build
	bin/pipeline bench
	python3 -m venv bin/trackpy
	bin/trackpy/bin/pip install --quiet -r internal/study/bench/commands/requirements.txt
	bin/trackpy/bin/python internal/study/bench/commands/race.py bin/pipeline $(PICTURES)

dist: bin/venv
	rm -rf out/dist
	for platform in $(PLATFORMS); do \
		folder=out/dist/faintrack-$$platform; mkdir -p $$folder && cp -R README.md docs deploy examples $$folder && \
		CGO_ENABLED=0 GOOS=$${platform%-*} GOARCH=$${platform#*-} go build -trimpath -ldflags=-s -o $$folder/ ./cmd/pipeline && \
		bin/venv/bin/python python/build_wheel.py $$folder/pipeline* $$platform out/dist && \
		tar -C out/dist -czf $$folder.tar.gz faintrack-$$platform && rm -r $$folder || exit; done
	cd out/dist && { sha256sum *.tar.gz *.whl 2>/dev/null || shasum -a 256 *.tar.gz *.whl; } > SHA256SUMS
