package main

import (
	"context"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"faintrack/bus"
	"faintrack/internal/numeric/limits"
	"faintrack/internal/read/input"
	"faintrack/internal/run/runner"
)

// liveKeep is the default --keep of a live run, which may never end.
const liveKeep = 10_000

type ingestFlags struct {
	where runFlags
	inputFlags
	rate             float64
	keep, keepTracks uint32
	live             string
}

func ingestCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "ingest [FRAMES...] --nats URL --run NAME",
		Short: "Start a run: normalise the frames, and propose births",
	}
	var f ingestFlags
	f.where.register(command)
	f.where.registerMetrics(command)
	f.register(command)
	f.flags.Float64Var(&f.rate, "rate", 0, "most `frames` a second (default: as fast as the tracker goes)")
	f.flags.Uint32Var(&f.keep, "keep", 0, "latest `frames` that the broker keeps; 0 is all (default: all, or "+strconv.Itoa(liveKeep)+" with --live)")
	f.flags.Uint32Var(&f.keepTracks, "keep-tracks", 0, "latest `frames` of which a live run keeps the confirmed tracks (default: ten times --keep)")
	f.flags.StringVar(&f.live, "live", "", "take frames of this `size`, such as 640x480 (columns first), or any, from the subject tbd.<run>.sensor")
	f.flags.IntVar(&f.where.options.Replicas, "replicas", 1, "`number` of a cluster's servers that hold the run")

	command.RunE = action(func(ctx context.Context, paths []string) error {
		switch replicas := f.where.options.Replicas; {
		case !(f.rate >= 0):
			return usagef("--rate is %g, but must be above 0", f.rate)
		case replicas < 1 || replicas > 5:
			return usagef("--replicas is %d, but must be from 1 to 5", replicas)
		case f.flags.Changed("live"):
			return stopped(f.listen(ctx, paths))
		case f.flags.Changed("keep-tracks"):
			return usagef("--keep-tracks goes with --live")
		}
		return stopped(f.read(ctx, paths))
	})
	return command
}

func (f *ingestFlags) read(ctx context.Context, paths []string) error {
	in, err := f.open(ctx, paths)
	if err != nil {
		return err
	}
	defer in.Close()
	header, feed := in.Header(), in.Feed
	header.Keep = int(f.keep)
	if f.rate > 0 {
		feed = runner.Paced(feed, f.rate)
	}
	return f.where.use([]string{f.where.run}, func(conn *bus.Conn) error {
		if header.Input, err = in.Fingerprint(ctx); err != nil {
			return err
		}
		return runner.Start(ctx, conn, f.where.run, header, runner.Source{Feed: feed})
	})
}

func (f *ingestFlags) listen(ctx context.Context, paths []string) (err error) {
	if len(paths) > 0 {
		return usagef("--live takes its frames from the sensor, so it cannot have FRAMES too")
	}
	for _, name := range []string{"seed", "truth", "truth-from", "times", "rate", "raw", "time-axis", "var", "channel", "range", "place", "heading", "navigation"} {
		if f.flags.Changed(name) {
			return usagef("--%s does not go with --live", name)
		}
	}
	header := bus.Header{Live: true, Keep: liveKeep, KeepTracks: int(f.keepTracks)}
	if f.flags.Changed("keep") {
		header.Keep = int(f.keep)
	}
	if header.Rows, header.Columns, err = parseSize(f.live); err != nil {
		return usageError{err}
	}
	if header.Config, err = f.load(); err != nil {
		return err
	}
	var mask input.Mask
	if f.options.Mask != "" {
		if mask, err = input.ReadMask(f.options.Mask, header.Rows, header.Columns); err != nil {
			return err
		}
		header.Input = mask.Fingerprint()
	}
	return f.where.use([]string{f.where.run}, func(conn *bus.Conn) error {
		return runner.Start(ctx, conn, f.where.run, header, runner.Source{Mask: mask})
	})
}

func parseSize(size string) (rows, columns int, err error) {
	if size == "any" {
		return 16, 16, nil // until the sensor's frames say otherwise
	}
	across, down, _ := strings.Cut(size, "x")
	columns, columnsErr := strconv.Atoi(across)
	rows, rowsErr := strconv.Atoi(down)
	if columnsErr != nil || rowsErr != nil {
		return 0, 0, usagef("--live is %q, but must be COLUMNSxROWS, such as 640x480, or any", size)
	}
	return rows, columns, limits.CheckSize("--live", rows, columns)
}
