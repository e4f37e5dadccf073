//go:build unix

package e2e

import (
	"bytes"
	"cmp"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"faintrack/internal/read/radar/radartest"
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

// walk runs the commands on a page of the manual, in a folder that has its input.
func walk(t *testing.T, dir, page string) *process {
	script := `cd "$1"; project=$2; make() { command make --dry-run -C "$project" "$@"; }; go() { GOBIN=$PWD command go -C "$project" "$@"; }` + "\n"
	return spawn(t, "PATH="+programs+":"+os.Getenv("PATH"), "bash", "-ec", script+blocksOf(page, "sh"), page, dir, must(filepath.Abs("../.."))).exits(0)
}

func TestTheCommandsOfTheReadmeAndOfTheWalkThroughOfVideo(t *testing.T) {
	path, _ := clip(t)
	for _, page := range []string{"../README.md", "video.md"} {
		dir := t.TempDir()
		spawn(t, "ffmpeg", "-v", "error", "-i", path, "-c", "copy", filepath.Join(dir, "clip.mp4")).exits(0)
		walk(t, dir, page).says("track: 1 track in 100 frames")
	}
}

func TestTheWalkThroughsOfATelescopeAndOfAMicroscope(t *testing.T) {
	long(t)
	dir := t.TempDir()
	spawn(t, python(t), "testdata/walkthroughs.py", dir).exits(0)
	walk(t, dir, "telescope.md").says("track: 2 tracks", "FT00002", "Gaia3")
	walk(t, dir, "microscope.md").says("diffusion_um2_s", "linked.csv has")
}

func TestTheWalkThroughOfARadar(t *testing.T) {
	long(t)
	var capture bytes.Buffer
	check(radartest.WritePcap(&capture, voyage(16, func(int) uint32 { return 50 })))
	dir := filepath.Dir(writeFile(t.TempDir(), "voyage.pcap", capture.Bytes()))
	walk(t, dir, "radar.md").says("track: 1 track in 16 frames", "tracks.geojson has 16 points")
}

func TestTheLinksOfTheManualLeadSomewhere(t *testing.T) {
	link, notInAnchor := regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]+))?\)`), regexp.MustCompile(`[^\pL\d -]`)
	for _, page := range append(must(filepath.Glob("../../docs/*.md")), "../../README.md") {
		for _, m := range link.FindAllStringSubmatch(string(must(os.ReadFile(page))), -1) {
			target := filepath.Join(filepath.Dir(page), cmp.Or(m[1], filepath.Base(page)))
			_, err := os.Stat(target)
			content, _ := os.ReadFile(target) // a folder has no headings
			headed := slices.ContainsFunc(strings.Split(string(content), "\n"), func(line string) bool {
				return strings.HasPrefix(line, "#") && strings.ReplaceAll(strings.TrimSpace(notInAnchor.ReplaceAllString(strings.ToLower(line), "")), " ", "-") == m[2]
			})
			if err != nil || m[2] != "" && !headed {
				t.Errorf("%s has a link to nothing: %s", page, m[0])
			}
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
