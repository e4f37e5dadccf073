package main

import (
	"cmp"
	"context"
	"log/slog"
	"os"
	"time"

	"github.com/spf13/cobra"

	"faintrack/bus"
	"faintrack/internal/run/runner"
	"faintrack/internal/write/nmea"
	"faintrack/model"
)

func exportCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "export --nats URL --run NAME --out DIR",
		Short: "Follow a run to its end, and write what 'run' writes",
		Long: `Follow a run to its end, and write what 'run' writes.

The files of a live run grow as it goes on, and an export that is started again resumes where they end.`,
		Args: cobra.NoArgs,
	}
	var where runFlags
	where.register(command)
	var out tracking
	out.register(command)
	flags := command.Flags()
	rotate := flags.Duration("rotate", 0, "begin new files of a live run at each multiple of this `time`, such as 24h")
	asJSON := flags.Bool("json", false, "print each frame's tracks as a line of JSON")
	plotters := flags.Bool("nmea", false, "serve the tracks to chart plotters, as NMEA 0183 TTM sentences over TCP")
	address := flags.String("listen", "127.0.0.1:10110", "`address` for --nmea; whoever can reach it sees the tracks")
	headUp := flags.Bool("head-up", false, "for --nmea: the top of the picture is the bow, and not north")

	command.RunE = action(func(ctx context.Context, _ []string) error {
		switch {
		case out.dir == "" && !*asJSON && !*plotters:
			return usagef("--out, --json or --nmea is required")
		case *rotate != 0 && (*rotate < time.Second || out.dir == ""):
			return usagef("--rotate takes a time of 1s or more, and needs --out")
		case !*plotters && (*headUp || flags.Changed("listen")):
			return usagef("--listen and --head-up go with --nmea")
		}
		var listeners []runner.Listener
		if *asJSON {
			listeners, out.summary = append(listeners, runner.JSONLines(os.Stdout, where.run)), os.Stderr
		}
		if *plotters {
			server, err := nmea.Listen(*address)
			if err != nil {
				return err
			}
			defer server.Close()
			listeners = append(listeners, runner.Plotters(server, *headUp))
		}
		begin := func(run *bus.Run) runner.Output {
			if *plotters && run.Header().Config.Grid.Cell == (model.Pair{1, 1}) {
				slog.Warn("NMEA takes a cell for one metre; give ingest its true size, as in --set grid.cell=7.5")
			}
			output := out.files(where.run)
			if !*asJSON {
				output = out.begin(where.run, run.Header().Frames)
			}
			output.Listeners, output.Rotate = listeners, *rotate
			return output
		}
		return where.use([]string{where.run}, func(conn *bus.Conn) error {
			summary, err := runner.ExportEach(ctx, conn, where.run, begin)
			if out.dir == "" {
				return stopped(cmp.Or(ctx.Err(), err))
			}
			return out.end(summary, err)
		})
	})
	return command
}
