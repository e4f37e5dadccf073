//go:build unix

package e2e

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// stack is a simulated input, with its undisturbed tracks.
type stack struct {
	frames int
	flags  []string
	want   []byte
}

func newStack(t *testing.T, frames int, scene, settings []string) stack {
	dir := t.TempDir()
	pipeline(t, "simulate", scene, "--set", fmt.Sprint("scenario.frames=", frames), "--out", dir).exits(0)
	flags := line(filepath.Join(dir, "frames.npy"), "--truth", filepath.Join(dir, "truth.csv"), settings)
	return stack{frames, flags, undisturbed(t, flags)}
}

func chunkedStack(t *testing.T, frames int) stack {
	return newStack(t, frames, chunked, line("--config", "scenario1"))
}

// crew is the processes of one run, with an export that follows it from the start.
type crew struct {
	*site
	run, out string
	members  []*member
	follower *process
}

type member struct {
	stage string
	line  []string
	*process
}

func (s *site) hire(run string, copies int, input []string) *crew {
	c := &crew{site: s, run: run, out: s.TempDir()}
	for range copies {
		c.members = append(c.members, &member{stage: "ingest", line: input})
		for _, stage := range downstream {
			c.members = append(c.members, &member{stage: stage})
		}
	}
	for _, m := range c.members {
		m.process = s.stage(run, m.stage, m.line)
	}
	c.follower = s.command("export", "--run", run, "--out", c.out)
	return c
}

// finish checks that every process ends well, and that the tracks are right.
func (c *crew) finish(want []byte) {
	c.Helper()
	c.follower.exits(0)
	for _, m := range c.members {
		m.exits(0)
	}
	sameTracks(c, "run "+c.run, tracksIn(c.out), want)
}

// chaos kills processes at random until enough have died, over as many runs as
// that takes. The run must move on between kills, so they fall all through it.
func chaos(t *testing.T, in stack, copies, stageKills, brokerKills int) {
	s, random := startSite(t), rand.New(rand.NewPCG(1, uint64(copies)))
	kills, stages := map[string]int{}, 0
	enough := func() bool { return stages >= stageKills && kills["broker"] >= brokerKills && kills["ingest"] > 0 }
	runs := 0
	for ; !enough(); runs++ {
		c := s.hire(fmt.Sprint("chaos", runs), copies, line(in.flags, "--rate", 100))
		for done := s.awaitTracks(c.run, 1); done < in.frames && !enough(); done = s.awaitTracks(c.run, done+1) {
			time.Sleep(time.Duration(random.IntN(10_000)) * time.Microsecond)
			if kills["broker"]*stageKills < stages*brokerKills {
				s.broker.kill()
				kills["broker"]++
				s.startBroker()
			}
			for _, i := range random.Perm(len(c.members))[:2] {
				m := c.members[i]
				if !m.kill() {
					m.exits(0)
					continue
				}
				kills[m.stage]++
				stages++
				m.process = s.stage(c.run, m.stage, m.line)
			}
		}
		c.finish(in.want)
		s.command("delete", "--run", c.run, "--timeout", deadline).exits(0)
	}
	t.Logf("%d runs came through %d kills of stages: %v", runs, stages, kills)
}

func TestKillsLoseNothing(t *testing.T) {
	long(t)
	chaos(t, chunkedStack(t, 40), 1, 10, 2)
}

func TestKillsLoseNothingWithStandbys(t *testing.T) {
	long(t)
	chaos(t, chunkedStack(t, 40), 2, 10, 1)
}

// This ingest resamples the frames, and learns a clutter map from them. The tracker
// keeps mixtures.
func TestKillsLoseNothingThatIngestHasLearned(t *testing.T) {
	long(t)
	scene := line("--set", "scenario.snr=20", "--set", "scenario.targets=[{first: 0, last: 69, position: [30, 10], velocity: [0.3, 1]}]")
	radar := line("--config", "marine-radar", "--tracker", "joint", "--set", "predict.motion=manoeuvring", "--set", "ingest.polar=true", "--set", "ingest.bins_per_cell=2")
	chaos(t, newStack(t, 70, scene, radar), 1, 40, 1)
}

// partition cuts the cable between the broker and its clients, in the middle of a
// run. The test shares the broker's network namespace.
func partition(t *testing.T, duration time.Duration) {
	if !inNamespaces(t, "-n") {
		return
	}
	in := chunkedStack(t, 50)
	holder := spawn(t, "unshare", "-n", "sh", "-c", "echo ready; exec sleep 600").says("ready")
	inside := line("nsenter", "-n", "-t", holder.command.Process.Pid)
	ip := func(parts ...any) { spawn(t, line(parts...)).exits(0) }
	ip("ip", "link", "set", "lo", "up")
	ip("ip", "link", "add", "name", "near", "type", "veth", "peer", "name", "far", "netns", holder.command.Process.Pid)
	ip("ip", "address", "add", "10.0.0.1/24", "dev", "near")
	ip("ip", "link", "set", "near", "up")
	ip(inside, "ip", "address", "add", "10.0.0.2/24", "dev", "far")
	ip(inside, "ip", "link", "set", "far", "up")

	s := newSite(t, "10.0.0.1:4222", t.TempDir(), "--allow-unauthenticated")
	s.client = inside
	s.startBroker()
	c := s.hire("apart", 1, line(in.flags, "--rate", 20))
	s.awaitTracks(c.run, 5)
	ip("ip", "link", "set", "near", "down")
	time.Sleep(duration)
	during := s.awaitTracks(c.run, 5)
	ip("ip", "link", "set", "near", "up")
	c.finish(in.want)
	t.Logf("the run stood at frame %d of 50 for %s", during, duration)
}

func TestAPartitionLosesNothing(t *testing.T) {
	long(t)
	partition(t, time.Second)
}

func TestAFullDiskStopsTheRunUntilThereIsRoom(t *testing.T) {
	long(t)
	if !inNamespaces(t, "-m") {
		return
	}
	disk := mountSmallDisk(t, t.TempDir(), "32m")
	ballast := writeFile(disk, "ballast", make([]byte, 30<<20))
	s := newSite(t, freeAddress(), disk)
	s.startBroker()

	c := s.hire("full", 1, small)
	const cause = "no space left on device"
	s.broker.says("store cannot be written", cause)
	await(t, "the cause in the status", func() bool { return strings.Contains(s.status(c.run).Fault, cause) })
	check(os.Remove(ballast))
	c.finish(undisturbed(t, small))

	// The files of a run, too, are never left half written.
	s.broker.kill()
	out := filepath.Join(disk, "out")
	pipeline(t, "run", small, "--out", out).exits(0)
	pipeline(t, "run", chunked, "--out", out, "--record", filepath.Join(disk, "run.rec")).exits(1, cause)
	sameTracks(t, "the earlier run", tracksIn(out), tracksIn(c.out))
}

// crowd has several runs, each with its own noise, share one process of each stage.
func crowd(t *testing.T, runs int) {
	s := startSite(t)
	var names []string
	for i := range runs {
		names = append(names, "--run", fmt.Sprint("sensor", i))
	}
	named := []*process{s.command("stage", "predict", names), s.command("stage", "em", names)}
	standing := []*process{s.command("stage", "manage", "--all"), s.command("stage", "score", "--all")}

	// No run can get anywhere until all have started.
	named[0].says("starting").signal(syscall.SIGSTOP)
	var ingests []*process
	for i := range runs {
		ingests = append(ingests, s.stage(fmt.Sprint("sensor", i), "ingest", small, "--seed", i))
	}
	for i := range runs {
		await(t, "every run to start", func() bool { return s.stream(fmt.Sprint("sensor", i), "frames").State.Msgs > 0 })
	}
	started := time.Now()
	named[0].signal(syscall.SIGCONT)
	for _, p := range append(named, ingests...) {
		p.exits(0)
	}
	t.Logf("%d runs at once took %s", runs, time.Since(started).Round(time.Millisecond))

	for i := range runs {
		sameTracks(t, fmt.Sprint("run ", i), s.export(fmt.Sprint("sensor", i)), undisturbed(t, small, "--seed", i))
	}
	for _, p := range standing {
		p.signal(syscall.SIGTERM).exits(0)
	}
}

func TestRunsShareABrokerAndItsStages(t *testing.T) {
	long(t)
	crowd(t, 4)
}
