//go:build unix

package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
)

// wipe gives a station an empty store, and starts it again.
func (s *station) wipe() {
	s.ingest.kill()
	s.broker.kill()
	check(os.RemoveAll(filepath.Join(s.store, "jetstream")))
	s.startBroker()
	s.startIngest()
	await(s, "the new run", func() bool { return s.stream("a", "config").State.Msgs > 0 })
}

func TestAHubKeepsASitesNewRunApartFromItsOld(t *testing.T) {
	long(t)
	hub, s, _ := newHub(t, 0)
	out := t.TempDir()
	hub.exporter(out, "--no-report")
	s.send(120, 0)
	audit(t, out, 119).is(t, 120, 0, 0, 1)
	s.wipe()
	s.send(140, 1000)
	audit(t, out, 1139).is(t, 140, 0, 0, 1)
	audit(t, filepath.Join(out, "earlier-1"), 119).is(t, 120, 0, 0, 1)
	hub.command("export", "--run", "a-earlier-1", "--out", t.TempDir(), "--no-report").exits(0, "120 frames")
}

func TestAHubHasWhatItsSiteHasAfterAPowerCut(t *testing.T) {
	long(t)
	for name, edges := range map[string][]string{
		"of the reports": {"confirmed"}, "of all": {"sensor", "raw", "memory", "pixels", "frames", "prior", "posterior", "tracks", "confirmed"},
	} {
		t.Run(name, func(t *testing.T) {
			hub, s, _ := newHub(t, 0)
			running := t.TempDir()
			hub.exporter(running, "--no-report")
			for part := range 4 {
				if s.send(12, 12*part); part < 3 {
					s.end()
					await(t, "the end", func() bool { return s.latest("a").End })
				}
			}
			audit(t, running, 47)
			s.cutPower(0.3, edges...)
			s.send(30, 100)
			if a := audit(t, running, 129); len(a.times) != 78 {
				t.Errorf("the hub's files have the times %v", a.times)
			}
			hubHasAll(hub, s.site, 129)
		})
	}
}

// hubHasAll checks that a hub's broker has every frame that its site's has, once both have got to a time.
func hubHasAll(hub, s *site, until int) {
	s.Helper()
	here, there := s.TempDir(), s.TempDir()
	s.exporter(here, "--no-report")
	hub.exporter(there, "--no-report")
	theirs, ours := audit(s.T, here, until).times, audit(s.T, there, until).times
	slices.Sort(ours)
	lacking := slices.DeleteFunc(slices.Clone(theirs), func(time int) bool {
		_, found := slices.BinarySearch(ours, time)
		return found
	})
	if s.Logf("the site's broker has %d frames, and the hub's %d", len(theirs), len(ours)); len(lacking) > 0 {
		s.Errorf("the hub lacks the times %v", lacking)
	}
}

func TestAHubCatchesUpSoonAfterARestart(t *testing.T) {
	long(t)
	hub, s, _ := newHub(t, 0)
	s.send(20, 0)
	hub.awaitTime("a", 19)
	hub.broker.kill()
	s.send(50, 20)
	hub.startBroker()
	started := time.Now()
	hub.awaitTime("a", 69)
	// The server's own mirror would wait for 30 s, and 10 more.
	if took := time.Since(started); took > 25*time.Second {
		t.Errorf("it took %s", took)
	} else {
		t.Logf("it took %s", took)
	}
}

func TestAHubNamesTheStageThatHasDiedAtItsSite(t *testing.T) {
	long(t)
	hub, s, _ := newHub(t, 0)
	_, page := hub.view()
	s.send(20, 0)
	s.workers["em"].kill()
	check(s.frame(20))
	awaitAnswer(t, page, "/status", "em does not answer")
	awaitAnswer(t, page, "/data", "a hub keeps only tracks")
}

func TestASearchStaysInItsDomain(t *testing.T) {
	long(t)
	hub, s, _ := newHub(t, 0)
	hub.command("stage", "search")
	await(t, "the hub's queue", func() bool { return hub.stream("_search", "answers").Config.Name != "" })
	s.command("stage", "search")
	s.command("search", "--config", "faint", "--set", "scenario.frames=16", "--out", t.TempDir(), "--no-report").exits(0)
	if here, there := s.stream("_search", "answers").State.LastSeq, hub.stream("_search", "parts").State.LastSeq; here == 0 || there > 0 {
		t.Errorf("the site has had %d answers, and the hub %d parts of tiles", here, there)
	}
}

func TestFilesThatVanishAreWrittenAgain(t *testing.T) {
	s, out := newStation(t), filepath.Join(t.TempDir(), "out")
	export := s.exporter(out, "--no-report", "--json")
	for i, remove := range []func() error{
		func() error { return os.RemoveAll(out) },
		func() error { return os.Rename(filepath.Join(out, "tracks.csv"), filepath.Join(out, "moved")) },
		func() error { return os.Truncate(filepath.Join(out, "tracks.csv"), 0) },
	} {
		s.send(20, 20*i)
		audit(t, out, 20*i+19)
		check(remove())
		await(t, "the tracks to be back", func() bool { return len(sheet(out, "tracks")) > 0 })
		audit(t, out, 20*i+19).is(t, 20*i+20, 0, 0, 1)
	}
	if lines := strings.Count(export.says("written again").stdout.String(), "\n"); lines != 60 {
		t.Errorf("%d frames were printed", lines)
	}
}

func TestAFullStoreIsBadHealth(t *testing.T) {
	long(t)
	if !inNamespaces(t, "-m") {
		return
	}
	disk := mountSmallDisk(t, t.TempDir(), "40m")
	site := newSite(t, freeAddress(), disk)
	site.startBroker()
	s := site.staff(disk)
	s.send(20, 0)
	ballast := fill(disk)
	await(t, "the sensor to fail", func() bool { return s.frame(float64(s.sent)) != nil })
	awaitAnswer(t, s.metrics, "/healthz", "503", "cannot be written")
	awaitAnswer(t, s.metrics, "/metrics", `faintrack_fault{run="a",stage="ingest"} 1`)
	check(os.Remove(ballast))
	await(t, "the sensor to get through", func() bool { return s.frame(float64(s.sent)) == nil })
	s.send(20, s.sent)
	awaitAnswer(t, s.metrics, "/healthz", "200")
}

// mountSmallDisk returns the folder. The test must be in a namespace of its own.
func mountSmallDisk(t *testing.T, disk, size string) string {
	spawn(t, "mount", "-t", "tmpfs", "-o", "size="+size, "disk", disk).exits(0)
	t.Cleanup(func() { spawn(t, "umount", "--lazy", disk).exits(0) })
	return disk
}

// fill takes up all the room of a small disk, with a file.
func fill(disk string) string {
	file := must(os.Create(filepath.Join(disk, "ballast")))
	defer file.Close()
	for err, block := error(nil), make([]byte, 1<<20); err == nil; {
		_, err = file.Write(block)
	}
	return file.Name()
}

func TestARunThatHasEndedGoesOnWhenItsStagesAreStartedAgain(t *testing.T) {
	long(t)
	s := startSite(t)
	start := func() []*process {
		return append(s.stages("a", downstream[:3]...), s.stage("a", "ingest", "--live", "64x64", "--psf", 1.5))
	}
	stages, sensor := start(), s.sensor("a")
	await(t, "the run", func() bool { return s.stream("a", "config").State.Msgs > 0 })
	sensor.send(20, 0)
	sensor.end()
	for _, stage := range stages {
		stage.exits(0)
	}
	start()[3].says("waiting for its sensor")
	sensor.send(20, 20)
}

func TestAReaderOfOneRunListsThatAlone(t *testing.T) {
	long(t)
	var reads string
	for _, request := range []string{"STREAM.INFO.S", "STREAM.MSG.GET.S", "CONSUMER.CREATE.S.>", "CONSUMER.MSG.NEXT.S.*", "CONSUMER.DELETE.S.*"} {
		for _, stream := range []string{"tbd_a_config", "tbd_a_confirmed"} {
			reads += fmt.Sprintf("'$JS.API.%s', ", regexp.MustCompile(`\bS\b`).ReplaceAllString(request, stream))
		}
	}
	s, _ := configured(t, "", `authorization {users: [{user: all, password: p}, {user: one, password: p, permissions: {
		publish: [`+reads+`'$JS.API.STREAM.LIST', 'tbd.a.status'], subscribe: ['_INBOX.one.>', 'tbd.a.json']}}]}`, "all:p")
	for _, run := range []string{"a", "b"} {
		s.stage(run, "ingest", "--live", "64x64")
		await(t, "the run", func() bool { return s.stream(run, "config").State.Msgs > 0 })
	}
	reader := &site{T: t, url: strings.Replace(s.url, "all:p@", "", 1), client: line("NATS_USER=one", "NATS_PASSWORD=p")}
	if status := reader.command("status").exits(0, "a: ").stdout.String(); strings.Contains(status, "b: ") {
		t.Errorf("the status is %s", status)
	}
	refused := make(chan error, 1)
	conn := must(nats.Connect(reader.url, nats.UserInfo("one", "p"), nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { refused <- err })))
	defer conn.Close()
	must(conn.SubscribeSync("tbd.*.json"))
	if err := <-refused; !strings.Contains(err.Error(), "Permissions Violation") {
		t.Error(err)
	}
}

func TestOneRunAtATimeWritesToAFolder(t *testing.T) {
	t.Parallel()
	out := t.TempDir()
	first := pipeline(t, "run", small, "--set", "scenario.frames=1000000", "--out", out)
	await(t, "its temporary files", func() bool { return len(must(filepath.Glob(filepath.Join(out, ".*.tmp")))) > 0 })
	pipeline(t, "run", small, "--out", out).exits(1, "is writing to")
	first.kill()
	pipeline(t, "run", small, "--out", out).exits(0)
	if left := must(filepath.Glob(filepath.Join(out, ".*"))); len(left) > 0 {
		t.Errorf("%v are left", left)
	}
}

func TestAnEndlessStackIsRefusedAsAWhole(t *testing.T) {
	t.Parallel()
	store := filepath.Join(t.TempDir(), "s.zarr")
	check(os.Mkdir(store, 0o777))
	writeFile(store, ".zarray", []byte(`{"zarr_format": 2, "shape": [2147483646, 64, 64], "chunks": [1, 64, 64], "dtype": "<f4", "fill_value": 0, "order": "C"}`))
	for _, command := range []string{"search", "track"} {
		pipeline(t, command, store, "--out", t.TempDir()).exits(1, "--range")
	}
}

func TestTheUnitsVerifyAndFeedTheAlerts(t *testing.T) {
	t.Parallel()
	dir, scraped := t.TempDir(), string(must(os.ReadFile("../../deploy/prometheus.yaml")))
	var units []string
	for _, path := range must(filepath.Glob("../../deploy/systemd/*.service")) {
		unit := string(must(os.ReadFile(path)))
		units = append(units, writeFile(dir, filepath.Base(path), []byte(strings.ReplaceAll(unit, "/usr/local/bin/pipeline", binary()))))
		first := regexp.MustCompile(`127\.0\.0\.1:\d+`).FindString(unit)
		if strings.Contains(unit, "pipeline stage") && (!strings.Contains(unit, "--metrics") || first == "" || !strings.Contains(scraped, first)) {
			t.Errorf("%s is not scraped", path)
		}
	}
	if _, err := exec.LookPath("systemd-analyze"); err != nil {
		t.Skip("it needs systemd-analyze")
	}
	if complaints := spawn(t, "systemd-analyze", "verify", units).exits(0).stderr.String(); strings.Contains(complaints, "faintrack") {
		t.Error(complaints)
	}
}
