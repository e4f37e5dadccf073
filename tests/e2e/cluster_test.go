//go:build unix

package e2e

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/nats-io/nats.go"
)

// stockServer is the nats-server program, at the version in go.mod.
var stockServer = sync.OnceValue(func() string { return build("github.com/nats-io/nats-server/v2", "nats-server") })

// cluster is three stock servers on the configuration that is shipped.
type cluster struct {
	*site
	lines   map[string][]string
	servers map[string]*process
}

func startCluster(t *testing.T) *cluster {
	keys := newKeys(t)
	c := &cluster{site: &site{T: t}, lines: map[string][]string{}, servers: map[string]*process{}}
	peers := []string{freeAddress(), freeAddress(), freeAddress()}
	var urls []string
	for i, peer := range peers {
		name, address := fmt.Sprint("nats", i), freeAddress()
		urls = append(urls, "tls://"+address)
		c.lines[name] = line("SERVER_NAME="+name, "CLIENT_LISTEN="+address, "CLUSTER_LISTEN="+peer, "STORE="+t.TempDir(),
			`ROUTES=["nats://`+strings.Join(peers, `", "nats://`)+`"]`, "NATS_TOKEN="+secret,
			"TLS_CERT="+keys.certificate, "TLS_KEY="+keys.key, "TLS_CA="+keys.certificate,
			stockServer(), "-c", "../../deploy/nats-cluster.conf")
		c.start(name)
	}
	c.url, c.client = strings.Join(urls, ","), line("NATS_TOKEN="+secret, "NATS_CA="+keys.certificate)
	c.connect(nats.Token(secret), nats.RootCAs(keys.certificate))
	return c
}

func (c *cluster) start(name string) {
	c.servers[name] = spawn(c, c.lines[name]).says("Server is ready")
}

// leader waits until every server has caught up with an edge, and returns the one that leads it.
func (c *cluster) leader(run, edge string) (name string) {
	await(c, "a whole cluster", func() bool {
		group := c.stream(run, edge).Cluster
		if group == nil || group.Leader == "" || len(group.Replicas) != 2 {
			return false
		}
		name = group.Leader
		return group.Replicas[0].Current && group.Replicas[1].Current
	})
	return name
}

// loseLeaders kills the leader of an edge in the middle of each run. It comes
// back only when the other two servers have finished the run.
func loseLeaders(t *testing.T, frames int, edges ...string) {
	in := chunkedStack(t, frames)
	c := startCluster(t)
	for i, edge := range edges {
		crew := c.hire(fmt.Sprint("clustered", i), 1, line(in.flags, "--replicas", 3, "--rate", 20))
		leader := c.leader(crew.run, edge)
		done := c.awaitTracks(crew.run, 5)
		c.servers[leader].kill()
		crew.finish(in.want)
		t.Logf("%s, the leader of %s, was killed at frame %d of %d", leader, edge, done, frames)
		if i < len(edges)-1 {
			c.start(leader)
			c.leader(crew.run, edge)
		}
	}
}

func TestAClusterLosesItsLeaderAndNothingElse(t *testing.T) {
	long(t)
	loseLeaders(t, 30, "tracks")
}
