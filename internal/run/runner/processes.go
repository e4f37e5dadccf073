package runner

import (
	"context"
	"crypto/rand"
	"errors"
	"net"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"faintrack/bus"
	"faintrack/internal/numeric/parallel"
	"faintrack/internal/run/supervise"
	"faintrack/internal/write/result"
)

// processesKeep bounds the temporary store. It is far more than the files ever lag.
const processesKeep = 10_000

// Processes starts this program as a broker and as each of the five stages,
// starts again any that is stopped, and exports their run. The arguments are
// those of "stage ingest". Once the run has begun, begin gives the output.
func Processes(ctx context.Context, arguments []string, recorded bool, begin func(bus.Header) Output) (result.Summary, error) {
	store, err := os.MkdirTemp("", "faintrack-")
	if err != nil {
		return result.Summary{}, err
	}
	defer os.RemoveAll(store)
	address, err := freeAddress()
	if err != nil {
		return result.Summary{}, err
	}
	// The token keeps other users of the machine out.
	options := bus.Options{URL: "nats://" + address, Token: rand.Text()}
	conn, err := bus.Connect(options)
	if err != nil {
		return result.Summary{}, err
	}
	defer conn.Close()

	var children sync.WaitGroup
	defer children.Wait()
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	environment := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "NATS_") })
	environment = append(environment, "NATS_URL="+options.URL, "NATS_TOKEN="+options.Token)
	start := func(name string, arguments ...string) {
		child := supervise.Child{Name: name, Arguments: arguments, Environment: environment, Done: func() bool { return ended(ctx, conn, name) }}
		children.Go(func() { _ = abortOn(child.Run(ctx), stop) })
	}

	start("broker", "broker", "--listen", address, "--store", store)
	if !recorded {
		arguments = append([]string{"--keep", strconv.Itoa(processesKeep)}, arguments...)
	}
	start("ingest", append([]string{"stage", "ingest", "--run", localRun}, arguments...)...)
	for _, stage := range Downstream {
		start(stage, "stage", stage, "--run", localRun)
	}
	children.Go(func() { stop(blockage(ctx, conn)) })

	run, err := conn.Join(ctx, localRun)
	if errors.Is(err, context.Canceled) {
		err = context.Cause(ctx)
	}
	if err != nil {
		return result.Summary{}, err
	}
	return Export(ctx, run, begin(run.Header()))
}

func freeAddress() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

// ended reports whether a stage has nothing left to do.
func ended(ctx context.Context, conn *bus.Conn, stage string) bool {
	if stage == "broker" {
		return false
	}
	statuses, err := conn.Status(ctx, localRun)
	return err == nil && !slices.ContainsFunc(statuses[0].Stages, func(s bus.StageStatus) bool { return s.Stage == stage && !s.Ended })
}

// blockage returns when a stage has met a message that it cannot use. Nobody
// could remove it from a private broker.
func blockage(ctx context.Context, conn *bus.Conn) error {
	for parallel.Sleep(ctx, 3*time.Second) == nil {
		statuses, err := conn.Status(ctx, localRun)
		if err != nil {
			return err
		}
		for _, stage := range statuses[0].Stages {
			for _, report := range stage.Copies {
				if report.Blocked {
					return errors.New(report.Fault)
				}
			}
		}
	}
	return ctx.Err()
}
