//go:build unix

package e2e

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nkeys"
)

const secret = "sesame-4711"

// keys are a certificate for loopback that is its own authority.
type keys struct{ certificate, key string }

func newKeys(t *testing.T) keys {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(24 * time.Hour),
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: true, BasicConstraintsValid: true,
	}
	write := func(kind string, der []byte) string {
		return writeFile(t.TempDir(), "file.pem", pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
	}
	return keys{
		write("CERTIFICATE", must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))),
		write("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(key))),
	}
}

func keepsSecret(t *testing.T, processes ...*process) {
	t.Helper()
	for _, p := range processes {
		if strings.Contains(p.stdout.String()+p.stderr.String(), secret) {
			t.Errorf("the secret is out: %s", p)
		}
	}
}

func TestATokenAndTLSGuardEveryCommand(t *testing.T) {
	t.Parallel()
	keys := newKeys(t)
	tls := line("--tlsca", keys.certificate, "--tlscert", keys.certificate, "--tlskey", keys.key)
	s := newSite(t, freeAddress(), t.TempDir(), line(tls, "--token", secret)...)
	s.startBroker()
	seen := []*process{s.broker}
	for _, command := range [][]string{
		line("status"), line("delete", "--run", "a"), line("export", "--run", "a", "--out", t.TempDir()),
		line("record", "--run", "a", filepath.Join(t.TempDir(), "a.rec")), line("stage", "em", "--run", "a"), line("stage", "ingest", "--run", "a", small),
	} {
		seen = append(seen, s.command(command, tls, "--token", secret+"x").exits(1, "uthorization"))
	}
	seen = append(seen, s.command("status", "--token", secret).exits(1, "certificate"))
	seen = append(seen, s.command("status", "--token", secret, "--tlsca", keys.certificate, "--timeout", "500ms").exits(1))

	s.client = line("NATS_TOKEN="+secret, "NATS_CA="+keys.certificate, "NATS_CERT="+keys.certificate, "NATS_KEY="+keys.key)
	c := s.hire("a", 1, small)
	c.finish(undisturbed(t, small))
	seen = append(seen, c.follower, c.members[0].process, c.members[1].process, s.command("status", "--help").exits(0),
		s.command("record", "--run", "a", filepath.Join(c.out, "a.rec")).exits(0),
		spawn(t, "NATS_URL="+strings.Replace(s.url, "//", "//"+secret+"@", 1), binary(), "status", tls).exits(0, "a: finished"))
	keepsSecret(t, seen...)
	for name, content := range contents(c.out) {
		if strings.Contains(content, secret) {
			t.Errorf("the secret is in %s", name)
		}
	}
}

func TestAPasswordInABadURLIsNotRepeated(t *testing.T) {
	t.Parallel()
	address := freeAddress()
	for _, url := range []string{"nats://me:%s@%s", "nats://me:%s@%s:x", "nats://me:%s %%@%s", "nats://%s/x@%s"} {
		keepsSecret(t, pipeline(t, "status", "--timeout", "50ms", "--nats", fmt.Sprintf(url, secret, address)).exits(1, "broker"))
	}
}

func TestTheBrokerIsNotLeftOpenByAccident(t *testing.T) {
	t.Parallel()
	if !inNamespaces(t, "-n") {
		return
	}
	for _, address := range []string{"0.0.0.0:4222", ":4222", "[::]:4222"} {
		pipeline(t, "broker", "--listen", address, "--store", t.TempDir()).exits(2, "--allow-unauthenticated")
	}
	for _, listener := range []string{
		"websocket {port: 8080, no_tls: true}", "mqtt {port: 1883}", "gateway {name: g, port: 7222}", "cluster {name: g, port: 6222}",
		"leafnodes {port: 7422}", "http: 0.0.0.0:8222",
		"authorization {users: [{user: a, password: b}]}\nwebsocket {port: 8080, no_tls: true, no_auth_user: a}",
	} {
		dir := t.TempDir()
		config := fmt.Sprintf("listen: 127.0.0.1:4222\njetstream {store_dir: %q}\n%s\n", dir, listener)
		pipeline(t, "broker", "--config", writeFile(dir, "server.conf", []byte(config))).exits(2, "--allow-unauthenticated")
	}
	spawn(t, "NATS_TOKEN="+secret, binary(), "broker", "--listen", "0.0.0.0:4222", "--store", t.TempDir()).says("nats://")
}

func TestAStockServerWithCredentials(t *testing.T) {
	long(t)
	operator, system, account, user := must(nkeys.CreateOperator()), must(nkeys.CreateAccount()), must(nkeys.CreateAccount()), must(nkeys.CreateUser())
	id := func(pair nkeys.KeyPair) string { return must(pair.PublicKey()) }
	claims := jwt.NewAccountClaims(id(account))
	claims.Limits.DiskStorage = jwt.NoLimit
	credentials := must(jwt.FormatUserConfig(must(jwt.NewUserClaims(id(user)).Encode(account)), must(user.Seed())))

	dir, address := t.TempDir(), freeAddress()
	config := fmt.Sprintf("listen: %q\njetstream {store_dir: %q}\noperator: %q\nsystem_account: %s\nresolver: MEMORY\nresolver_preload {%s: %q, %s: %q}\n",
		address, dir, must(jwt.NewOperatorClaims(id(operator)).Encode(operator)), id(system),
		id(system), must(jwt.NewAccountClaims(id(system)).Encode(operator)), id(account), must(claims.Encode(operator)))
	spawn(t, stockServer(), "-c", writeFile(dir, "server.conf", []byte(config))).says("Server is ready")

	s := &site{T: t, url: "nats://" + address}
	s.command("status").exits(1, "uthorization")
	s.command("status", "--creds", filepath.Join(dir, "absent.creds")).exits(1, "absent.creds")
	s.client = line("NATS_CREDS=" + writeFile(dir, "user.creds", credentials))
	s.hire("a", 1, small).finish(undisturbed(t, small))
	s.stage("b", "ingest", small, "--replicas", 3).exits(1, "not a cluster")
}
