//go:build unix

package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"syscall"
	"testing"
)

// The recipes use the default port, so they get a network of their own.
func TestTheRecipesWorkAsTyped(t *testing.T) {
	long(t)
	interpreter := python(t)
	if !inNamespaces(t, "-n") {
		return
	}
	dir := t.TempDir()
	check(os.Symlink(must(filepath.Abs("../../examples")), filepath.Join(dir, "examples")))
	script := `ip link set lo up; cd "$1"; shift; python=("$@"); python3() { env "${python[@]}" "$@"; }` + "\n"
	for _, page := range []string{"deploy.md", "protocol.md", "replay.md", "live.md"} {
		for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllSubmatch(must(os.ReadFile("../../docs/"+page)), -1) {
			script += string(block[1])
		}
	}
	script = "trap 'kill $(jobs -p) 2>/dev/null || true' EXIT\n" + script
	shell := spawn(t, "PATH="+programs+":"+os.Getenv("PATH"), "bash", "-ec", script, "recipes", dir, interpreter)
	t.Cleanup(func() { <-shell.signal(syscall.SIGTERM).exited })
	shell.exits(0, "demo: ", "frame,time,id,x,y", "The output of em is identical")

	want := tracksIn(filepath.Join(dir, "out/original"))
	sameTracks(t, "five processes", tracksIn(filepath.Join(dir, "out/demo")), want)
	sameTracks(t, "the swap", tracksIn(filepath.Join(dir, "out/swap")), tracksIn(filepath.Join(dir, "out/th")))
	closeTracks(t, tracksIn(filepath.Join(dir, "out/python")), want)
}
