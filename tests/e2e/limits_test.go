//go:build unix

package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
)

// limited starts a broker whose one account has some limits, and any more users.
func limited(t *testing.T, limits, users string) (*site, string) {
	long(t)
	return configured(t, "", fmt.Sprintf("accounts { A { jetstream: {%s}, users: [{user: all, password: all}, %s] } }", limits, users), "all:all")
}

func (s *site) streamNames() (names []string) {
	for name := range s.js.StreamNames(s.Context()).Name() {
		names = append(names, name)
	}
	return names
}

func TestAnAccountMayDemandLimitsInBytes(t *testing.T) {
	site, store := limited(t, "max_file: 400MB, max_bytes_required: true", "")
	s, out := site.staff(store), t.TempDir()
	s.exporter(out)
	s.send(500, 0)
	audit(t, out, 499).is(t, 500, 0, 0, 1)
	s.hire("b", 1, small).finish(undisturbed(t, small))
}

func TestALimitThatNoRetryCuresEndsIngestAndLeavesNothing(t *testing.T) {
	for limits, remedy := range map[string]string{"max_streams: 5": "max_streams", "max_file: 2MB, max_bytes_required: true": "raise its limits"} {
		t.Run(remedy, func(t *testing.T) {
			s, _ := limited(t, limits, "")
			s.command("stage", "em", "--all")
			s.stage("a", "ingest", "--live", "64x64").exits(1, remedy)
			if left := s.streamNames(); len(left) > 0 {
				t.Errorf("the broker is left with %v", left)
			}
		})
	}
	t.Run("replicas", func(t *testing.T) {
		long(t)
		c := startCluster(t)
		c.stage("a", "ingest", "--live", "64x64", "--replicas", 5).exits(1, "lower --replicas")
		if left := c.streamNames(); len(left) > 0 {
			t.Errorf("the cluster is left with %v", left)
		}
	})
}

func TestStatusNamesAFullAccount(t *testing.T) {
	site, store := limited(t, "max_file: 2MB", "")
	s := site.staff(store)
	for time := 0.0; s.frame(time) == nil; time++ {
	}
	await(t, "the status to name the store", func() bool {
		status := s.status("a")
		return status.WaitingFor == "broker" && strings.Contains(status.Fault, "max_file")
	})
	awaitAnswer(t, s.metrics, "/healthz", "503")
}

func TestAUserWhoMayReadOnlyTracksExportsThem(t *testing.T) {
	user := func(name string, edges ...string) string {
		var allowed []string
		for _, edge := range append(edges, "config") {
			for _, form := range []string{"STREAM.INFO.%s", "STREAM.MSG.GET.%s", "CONSUMER.CREATE.%s.>", "CONSUMER.MSG.NEXT.%s.*"} {
				for _, run := range []string{"a", "b"} {
					allowed = append(allowed, "'$JS.API."+fmt.Sprintf(form, "tbd_"+run+"_"+edge)+"'")
				}
			}
		}
		return fmt.Sprintf("{user: %s, password: %[1]s, permissions: {publish: [%s], subscribe: '_INBOX.>'}}\n", name, strings.Join(allowed, ", "))
	}
	broker, store := limited(t, "", user("tracks", "tracks")+user("frames", "tracks", "frames")+user("confirmed", "confirmed")+user("none"))
	s := broker.staff(store)
	s.send(90, 0)
	s.hire("b", 1, small).finish(undisturbed(t, small))
	as := func(name string) *site { return &site{T: t, url: strings.Replace(s.url, "all:all", name+":"+name, 1)} }
	for _, name := range []string{"tracks", "frames", "confirmed"} {
		out := t.TempDir()
		export := as(name).exporter(out)
		audit(t, out, 89).is(t, 90, 0, 0, 1)
		export.signal(os.Interrupt).exits(1, "1 track in 90 frames")
		must(os.Stat(filepath.Join(out, "report.html")))
		if status := as(name).status("a"); status.Stages[0].Frames != 90 {
			t.Errorf("%s is told %+v", name, status)
		}
	}
	sameTracks(t, "a reader of tracks", as("tracks").export("b"), undisturbed(t, small))
	as("none").exporter(t.TempDir()).exits(1, "does not let this user", "tbd_a_tracks")
}

func TestReadersRemoveTheirConsumers(t *testing.T) {
	s := newStation(t)
	view, page := s.view()
	s.send(1100, 0) // twice what the view holds
	awaitAnswer(t, page, "/status", `"latest":1099`)
	must(s.js.PublishMsg(t.Context(), &nats.Msg{Subject: "tbd.a.posterior", Data: []byte("junk")}))
	s.workers["manage"].says("blocked")
	for range 8 { // which takes four seconds
		s.status("a")
	}
	for edge, most := range map[string]int{"posterior": 2, "tracks": 4, "raw": 2} {
		if consumers := s.stream("a", edge).State.Consumers; consumers > most {
			t.Errorf("%s has %d consumers", edge, consumers)
		}
	}
	view.signal(os.Interrupt).exits(0)
}
