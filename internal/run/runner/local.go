package runner

import (
	"context"
	"sync"

	"golang.org/x/sync/semaphore"

	"faintrack/bus"
	"faintrack/internal/write/result"
)

const (
	localRun = "local"
	// LocalKeep is how many frames the in-process streams hold, and so how far
	// ingest may be ahead of the files.
	LocalKeep = 16
	// recordedKeep is smaller, because a recorded run keeps whole frames that long.
	recordedKeep = 4
)

// Local runs all five stages and Export on a broker inside this process.
func Local(ctx context.Context, header bus.Header, feed bus.Feed, out Output) (result.Summary, error) {
	conn, err := bus.InProcess()
	if err != nil {
		return result.Summary{}, err
	}
	defer conn.Close()
	if header.Keep, header.Recorded = LocalKeep, out.Recording != ""; header.Recorded {
		header.Keep = recordedKeep
	}
	run, err := conn.Start(ctx, localRun, header)
	if err != nil {
		return result.Summary{}, err
	}

	exported, recorded := semaphore.NewWeighted(int64(header.Keep)), semaphore.NewWeighted(int64(header.Keep))
	if feed = gated(feed, exported); header.Recorded {
		feed = gated(feed, recorded)
	}
	follow := resultsOf(run)
	if out.Report || out.Source != nil {
		feed, follow = withPictures(header, feed, follow)
	}
	source := Source{Feed: feed}
	if out.Report && header.Config.MayRemoveScene() {
		source.tap, follow = withPrepared(follow)
	}
	progress := out.Progress
	out.Progress = func() {
		exported.Release(1)
		progress()
	}

	var stages sync.WaitGroup
	defer stages.Wait()
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	stages.Go(func() { _ = abortOn(source.ingest(ctx, run), stop) })
	for _, stage := range Downstream {
		stages.Go(func() { _ = abortOn(Serve(ctx, run, stage, nil), stop) })
	}
	return export(ctx, run, follow, out, func() { recorded.Release(1) })
}
