//go:build unix

package e2e

import (
	"encoding/json"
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
		script += blocksOf(page, "sh")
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

func TestTheWorkedExamplesFindWhatTheySay(t *testing.T) {
	long(t)
	dir := t.TempDir()
	spawn(t, "PATH="+programs+":"+os.Getenv("PATH"), "bash", "-ec", `cd "$1"`+"\n"+blocksOf("examples.md", "sh"), "examples", dir).exits(0, "expected_false")
	for name, want := range map[string]struct{ found, tracks int }{"camera": {8, 8}, "night": {15, 18}, "slide": {20, 22}, "harbour": {4, 4}} {
		var got struct {
			Tracks   int
			Identity struct{ Found int }
		}
		check(json.Unmarshal(must(os.ReadFile(filepath.Join(dir, "out", name, "summary.json"))), &got))
		if got.Identity.Found < want.found || got.Tracks > want.tracks {
			t.Errorf("%s: found %d targets with %d tracks, and not %d with at most %d", name, got.Identity.Found, got.Tracks, want.found, want.tracks)
		}
	}
}

// blocksOf joins the code of one language on a page of the manual.
func blocksOf(page, language string) (code string) {
	for _, block := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllSubmatch(must(os.ReadFile("../../docs/"+page)), -1) {
		code += string(block[1])
	}
	return code
}
