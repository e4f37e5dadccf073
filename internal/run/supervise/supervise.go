// Package supervise keeps copies of this program running. It may import the bus, but not study.
package supervise

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"time"

	"faintrack/internal/numeric/parallel"
)

const restartPause = 100 * time.Millisecond

// Child is one supervised process.
type Child struct {
	Name                   string
	Arguments, Environment []string
	// Done says whether a child that exited quietly had finished, or was told to stop.
	Done func() bool
}

// Failure is a child's own account of why it exited.
type Failure struct {
	Code    int
	Message string
}

func (f Failure) Error() string { return f.Message }

// Run starts the child, and again whenever a signal has ended it, until it is
// done or fails with a [Failure]. When ctx ends the child is killed.
func (c Child) Run(ctx context.Context) error {
	// The kernel ties a child to the thread that started it.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	for {
		state, message, err := c.once(ctx)
		if err == nil && state.ExitCode() <= 0 {
			_ = parallel.Sleep(ctx, restartPause) // Ctrl-C reaches the children too, and may do so first
		}
		switch {
		case ctx.Err() != nil:
			return nil
		case err != nil:
			return fmt.Errorf("starting the %s process: %w", c.Name, err)
		case state.ExitCode() > 0 && message != "":
			return Failure{state.ExitCode(), message}
		case state.ExitCode() > 0:
			return fmt.Errorf("the %s process ended with %s", c.Name, state)
		case state.Success() && c.Done(), ctx.Err() != nil:
			return nil
		}
		slog.Warn("restarting", "process", c.Name, "after", state.String())
	}
}

func (c Child) once(ctx context.Context) (state *os.ProcessState, message string, err error) {
	program, err := os.Executable()
	if err != nil {
		return nil, "", err
	}
	command := exec.CommandContext(ctx, program, c.Arguments...)
	command.Env, command.Stdin, command.SysProcAttr = c.Environment, os.Stdin, dieWithParent()
	log, err := command.StderrPipe()
	if err != nil {
		return nil, "", err
	}
	if err := command.Start(); err != nil {
		return nil, "", err
	}
	message = relay(log)
	_ = command.Wait() // the state says how it ended
	return command.ProcessState, message, nil
}

// relay passes on a child's warnings, and returns its final error message.
func relay(log io.Reader) (message string) {
	for lines := bufio.NewReader(log); ; {
		line, err := lines.ReadString('\n')
		if text, final := strings.CutPrefix(line, "pipeline: "); final {
			message = strings.TrimSpace(text)
		} else if message == "" && !strings.Contains(line, " level=INFO ") {
			fmt.Fprint(os.Stderr, line)
		}
		if err != nil {
			return message
		}
	}
}
