//go:build unix

package e2e

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

// get returns the status code and the body, or nothing if there is no answer.
func get(address, path string) string {
	response, err := http.Get("http://" + address + path)
	if err != nil {
		return ""
	}
	defer response.Body.Close()
	return fmt.Sprintf("%d %s", response.StatusCode, must(io.ReadAll(response.Body)))
}

func TestSwappingManageAloneGivesTH(t *testing.T) {
	t.Parallel()
	s := startSite(t)
	s.stage("a", "ingest", "--config", "scenario1")
	s.stages("a", "predict", "em", "score")
	s.stage("a", "em", "--tracker", "iemb-ukf").exits(1, "start the run with --tracker iemb-ukf")
	s.stage("a", "manage", "--tracker", "th-phpmht").exits(0)
	swapped := s.export("a")
	sameTracks(t, "the swap", swapped, undisturbed(t, "--config", "scenario1", "--tracker", "th-phpmht"))
	if slices.Equal(swapped, undisturbed(t, "--config", "scenario1")) {
		t.Error("the swap changed nothing")
	}
}

func TestTheLifeOfARun(t *testing.T) {
	long(t)
	s, metrics := startSite(t), freeAddress()
	s.command("status").exits(0, "no runs")
	s.stage("a.b", "em").exits(2, "cannot name a run")
	ingest := s.stage("a", "ingest", small)
	s.stages("a", "predict", "score")
	manage := s.stage("a", "manage", "--metrics", metrics)
	await(t, "the run to wait for em", func() bool { return s.status("a").WaitingFor == "em" })
	s.command("status").exits(0, "waiting for em, which does not answer", "LAG")

	s.stage("a", "ingest", small, "--seed", 2).exits(1, "already exists, with other input")
	s.stage("a", "ingest", small, "--set", "em.iterations=3").exits(1, "already exists, with another configuration")
	s.command("delete", "--run", "a").exits(1, "has not finished")

	// With ingest stopped, the others finish what it left, and then wait.
	ingest.signal(syscall.SIGTERM).exits(0, "stopped")
	frames := s.stream("a", "frames").State.Msgs
	s.stage("a", "em")
	await(t, "the metrics", func() bool {
		return strings.Contains(get(metrics, "/metrics"), fmt.Sprintf("faintrack_steps_total{run=\"a\",stage=\"manage\"} %d\n", frames))
	})
	await(t, "health", func() bool { return get(metrics, "/healthz") == "200 ok\n" })

	junk := must(s.js.Publish(t.Context(), "tbd.a.posterior", []byte("hello"))).Sequence
	fault := fmt.Sprintf("message %d on tbd.a.posterior", junk)
	manage.says(fault)
	if health := get(metrics, "/healthz"); !strings.HasPrefix(health, "503") || !strings.Contains(health, fault) {
		t.Errorf("the health check says %q", health)
	}
	await(t, "the fault in the status", func() bool { return strings.Contains(fmt.Sprint(s.status("a").Stages[3].Copies), fault) })
	s.command("status").exits(0, "a: stalled", fault)

	check(must(s.js.Stream(t.Context(), "tbd_a_posterior")).DeleteMsg(t.Context(), junk))
	s.stage("a", "ingest", small).exits(0)
	sameTracks(t, "the resumed run", s.export("a"), undisturbed(t, small))
	manage.exits(0)
	s.command("delete", "--run", "a").exits(0)
	s.command("status").exits(0, "no runs")
}

// child returns the id of the child of p that has a word in its command line, or 0.
func (p *process) child(word string) int {
	for _, list := range must(filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", p.command.Process.Pid))) {
		ids, _ := os.ReadFile(list) // threads and processes come and go
		for id := range strings.FieldsSeq(string(ids)) {
			if words, _ := os.ReadFile("/proc/" + id + "/cmdline"); slices.Contains(strings.Split(string(words), "\x00"), word) {
				return must(strconv.Atoi(id))
			}
		}
	}
	return 0
}

func TestRunRestartsItsProcesses(t *testing.T) {
	if _, err := os.Stat("/proc/thread-self/children"); runtime.GOOS != "linux" || err != nil {
		t.Skip("it reads /proc")
	}
	long(t)
	input, out := line(small, "--set", "scenario.frames=1000"), t.TempDir()
	recording := filepath.Join(out, "run.rec")
	p := pipeline(t, "run", input, "--processes", "--out", out, "--record", recording)
	find := func(word string) (id int) {
		await(t, word, func() bool { id = p.child(word); return id != 0 })
		return id
	}
	p.awaitFile(recording, 1)

	// While manage stands still, the run cannot end.
	manage := find("manage")
	check(syscall.Kill(manage, syscall.SIGSTOP))
	for name, signal := range map[string]syscall.Signal{"broker": syscall.SIGKILL, "ingest": syscall.SIGKILL, "em": syscall.SIGTERM} {
		check(syscall.Kill(find(name), signal))
		p.says("process=" + name)
	}
	broker := find("broker")
	check(syscall.Kill(manage, syscall.SIGKILL))
	p.exits(0)
	sameTracks(t, "the supervised run", tracksIn(out), undisturbed(t, input))
	if _, err := os.Stat(fmt.Sprint("/proc/", broker)); err == nil {
		t.Error("the broker outlived the run")
	}
}
