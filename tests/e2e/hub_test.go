//go:build unix

package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// configured starts "pipeline broker" on a configuration, and returns it with its store.
func configured(t *testing.T, jetStream, rest string, user ...string) (*site, string) {
	address, store := freeAddress(), t.TempDir()
	config := fmt.Sprintf("listen: %q\njetstream {store_dir: %q\n%s}\n%s\n", address, store, jetStream, rest)
	s := &site{T: t, url: "nats://" + strings.Join(append(user, address), "@"), brokerLine: line("broker", "--config", writeFile(store, "server.conf", []byte(config)))}
	s.connect()
	s.startBroker()
	return s, store
}

// newHub returns a hub, and a station that is its leaf and whose tracks it copies.
func newHub(t *testing.T, keep int, flags ...any) (*site, *station, *link) {
	leaves := freeAddress()
	hub, _ := configured(t, "domain: hub", fmt.Sprintf("server_name: hub\nleafnodes {listen: %q, no_advertise: true}", leaves))
	l := newLink(t, leaves, 0)
	north, store := configured(t, "domain: north", fmt.Sprintf("server_name: north\nleafnodes {remotes: [{url: \"nats://%s\"}]}", l.address))
	s := north.staff(store, flags...)
	hub.command("mirror", "--from", "north", "--keep-tracks", keep, "--timeout", deadline).exits(0, "follows run a")
	return hub, s, l
}

func TestAHubWorksFromTracksAloneAndCatchesUp(t *testing.T) {
	long(t)
	hub, s, l := newHub(t, 500)
	out := t.TempDir()
	export := hub.exporter(out)
	_, page := hub.view()
	s.send(100, 0)
	audit(t, out, 99).is(t, 100, 0, 0, 1)
	hub.command("status").exits(0, "waiting for site", "manage  100")
	hub.command("status", "--domain", "north").exits(0, "ingest   100")

	l.cut()
	s.side = 32
	s.send(400, 100)
	await(t, "the hub to miss its site", func() bool { return strings.Contains(hub.status("a").Fault, "link to the site is down") })
	l.mend()
	audit(t, out, 499).is(t, 500, 0, 1, 2)
	s.send(100, 500)
	awaitAnswer(t, page, "/status", `"latest":599`)
	awaitAnswer(t, page, "/data", `"columns":32`)
	if held := hub.stream("a", "confirmed").State.Msgs; held != 500 || hub.stream("a", "raw").Config.Name != "" {
		t.Errorf("the hub holds %d frames of tracks, or has the pictures", held)
	}

	s.end()
	export.exits(0, "2 tracks in 600 frames")
	hub.command("status").exits(0, "a: finished")
	hub.command("delete", "--run", "a").exits(0)
	s.command("status").exits(0, "a: finished")
}

func TestTheExampleOfTwoSitesAndAHub(t *testing.T) {
	long(t)
	if _, err := exec.LookPath("openssl"); err != nil {
		t.Skip("it needs openssl")
	}
	dir, ports := t.TempDir(), make([]string, 6)
	for i := range ports {
		_, ports[i], _ = strings.Cut(freeAddress(), ":")
	}
	example := spawn(t, "PATH="+programs+":"+os.Getenv("PATH"), "PORTS="+strings.Join(ports, " "), "../../examples/sites/start.sh", dir)
	t.Cleanup(func() {
		if <-example.signal(syscall.SIGTERM).exited; t.Failed() {
			for _, log := range must(filepath.Glob(filepath.Join(dir, "*.log"))) {
				t.Logf("%s\n%s", log, must(os.ReadFile(log)))
			}
		}
	})
	example.says("Run north is at", "Run south is at")
	for i, name := range []string{"north", "south"} {
		await(t, "the tracks of "+name, func() bool { return len(sheet(filepath.Join(dir, "tracks", name), "tracks")) > 10 })
		awaitAnswer(t, "127.0.0.1:"+ports[4+i], "/status", `"state":"running"`)
	}

	as := func(role, port string) *site {
		password := strings.TrimSpace(string(must(os.ReadFile(filepath.Join(dir, role+".password")))))
		return &site{T: t, url: "tls://127.0.0.1:" + port, client: line("NATS_USER="+role, "NATS_PASSWORD="+password, "NATS_CA="+filepath.Join(dir, "server.pem"))}
	}
	as("reader", ports[0]).command("status").exits(0, "north: running", "south: running")
	as("reader", ports[0]).command("delete", "--run", "north", "--force").exits(1, "does not let this user")
	as("sensor", ports[2]).stage("north", "em").exits(1, "does not let this user")
	example.signal(syscall.SIGTERM).exits(0)
	for _, log := range must(filepath.Glob(filepath.Join(dir, "*-*.log"))) {
		if text := string(must(os.ReadFile(log))); strings.Contains(text, "cannot be shared") || strings.Contains(text, "ERROR") {
			t.Errorf("%s has %s", log, text)
		}
	}
}

func TestTheAlertRules(t *testing.T) {
	if _, err := exec.LookPath("promtool"); err != nil {
		t.Skip("it needs promtool")
	}
	spawn(t, "promtool", "test", "rules", "../../deploy/alerts_test.yaml").exits(0, "SUCCESS")
}
