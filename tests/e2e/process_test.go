//go:build unix

package e2e

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// deadline is only ever reached by a test that has failed.
const deadline = 3 * time.Minute

var withLong = flag.Bool("long", false, "also run the tests that take seconds")

// programs holds what the tests have built. A test that starts itself again in a
// namespace passes it on.
var programs = os.Getenv("FAINTRACK_E2E_PROGRAMS")

func TestMain(m *testing.M) {
	if programs == "" {
		programs = must(os.MkdirTemp("", "faintrack-e2e-"))
		defer os.RemoveAll(programs)
		build("faintrack/cmd/pipeline", "pipeline")
	}
	m.Run()
}

func build(pkg, name string) string {
	path := filepath.Join(programs, name)
	if output, err := exec.Command("go", "build", "-buildvcs=false", "-o", path, pkg).CombinedOutput(); err != nil {
		panic(fmt.Sprintf("building %s: %v\n%s", pkg, err, output))
	}
	return path
}

// must is for setting a test up.
func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func await(t testing.TB, what string, condition func() bool) {
	t.Helper()
	for start := time.Now(); !condition(); time.Sleep(5 * time.Millisecond) {
		if time.Since(start) > deadline {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// long marks a test that takes seconds, as those of faults and of browsers do. They run under "make test-long".
func long(t *testing.T) {
	if !*withLong {
		t.Skip("it needs -long")
	}
	t.Parallel()
}

// output collects what a process writes, and can be read meanwhile.
type output struct {
	mutex sync.Mutex
	text  bytes.Buffer
}

func (o *output) Write(p []byte) (int, error) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	return o.text.Write(p)
}

func (o *output) String() string {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	return o.text.String()
}

// process is a child of a test, and is killed when that ends.
type process struct {
	t              testing.TB
	command        *exec.Cmd
	stdout, stderr output
	exited         chan struct{}
}

// line flattens strings and lists of strings into a command line.
func line(parts ...any) (words []string) {
	for _, part := range parts {
		if list, ok := part.([]string); ok {
			words = append(words, list...)
		} else {
			words = append(words, fmt.Sprint(part))
		}
	}
	return words
}

func binary() string { return filepath.Join(programs, "pipeline") }

// spawn takes a command line as a shell would: any NAME=VALUE words come first.
func spawn(t testing.TB, parts ...any) *process {
	words := line(parts...)
	split := slices.IndexFunc(words, func(word string) bool { return !strings.Contains(word, "=") })
	p := &process{t: t, command: exec.Command(words[split], words[split+1:]...), exited: make(chan struct{})}
	inherited := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "NATS_") })
	p.command.Env, p.command.Stdout, p.command.Stderr = append(inherited, words[:split]...), &p.stdout, &p.stderr
	check(p.command.Start())
	go func() {
		_ = p.command.Wait() // code reads the state
		close(p.exited)
	}()
	t.Cleanup(func() {
		if running := p.kill(); t.Failed() && running {
			t.Logf("still running: %s", p)
		}
	})
	return p
}

func pipeline(t testing.TB, parts ...any) *process { return spawn(t, binary(), line(parts...)) }

func (p *process) String() string {
	return fmt.Sprintf("%s\n%s%s", strings.Join(p.command.Args, " "), &p.stdout, &p.stderr)
}

func (p *process) running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}

func (p *process) signal(s os.Signal) *process {
	if err := p.command.Process.Signal(s); !errors.Is(err, os.ErrProcessDone) {
		check(err)
	}
	return p
}

// kill reports whether it was SIGKILL that ended the process.
func (p *process) kill() bool {
	if !p.running() {
		return false
	}
	<-p.signal(syscall.SIGKILL).exited
	return !p.command.ProcessState.Exited()
}

// exits waits for the process, and checks its exit code and that it wrote some texts.
func (p *process) exits(code int, texts ...string) *process {
	p.t.Helper()
	await(p.t, "the end of "+strings.Join(p.command.Args, " "), func() bool { return !p.running() })
	if got := p.command.ProcessState.ExitCode(); got != code {
		p.t.Fatalf("exit code %d, want %d: %s", got, code, p)
	}
	return p.says(texts...)
}

// says waits until the process has written some texts.
func (p *process) says(texts ...string) *process {
	p.t.Helper()
	for _, text := range texts {
		await(p.t, text, func() bool {
			running := p.running()
			said := strings.Contains(p.stdout.String()+p.stderr.String(), text)
			if !said && !running {
				p.t.Fatalf("%q is missing: %s", text, p)
			}
			return said
		})
	}
	return p
}

// inNamespaces starts the test again as root of new namespaces, and reports
// whether this is that second start. The flags are those of unshare.
func inNamespaces(t *testing.T, flags string) bool {
	if os.Getenv("FAINTRACK_E2E_PROGRAMS") != "" {
		return true
	}
	if output, err := exec.Command("unshare", "-r", flags, "true").CombinedOutput(); err != nil {
		t.Skipf("there are no user namespaces here: %v %s", err, output)
	}
	inner := spawn(t, "FAINTRACK_E2E_PROGRAMS="+programs, "unshare", "-r", flags, os.Args[0], "-test.v", "-long", "-test.run=^"+t.Name()+"$")
	<-inner.exited // it has deadlines of its own, and children to stop
	inner.exits(0)
	if strings.Contains(inner.stdout.String(), "--- SKIP") {
		t.Skip(&inner.stdout)
	}
	t.Log(&inner.stdout)
	return false
}
