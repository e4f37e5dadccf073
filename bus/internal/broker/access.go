package broker

import (
	"cmp"
	"crypto/rand"
	"crypto/tls"
	"net"
	"strconv"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

// exposed returns an address beyond loopback at which anybody would be let in, if there is one.
func exposed(s *server.Options) string {
	users := len(s.Users)+len(s.Nkeys)+len(s.TrustedOperators) > 0 || s.Authorization+s.Username != ""
	guarded := users && s.NoAuthUser == ""
	certified := func(c *tls.Config) bool { return c != nil && c.ClientAuth == tls.RequireAndVerifyClientCert }
	leaf, web, mqtt := &s.LeafNode, &s.Websocket, &s.MQTT
	for _, door := range []struct {
		host string
		port int // 0 if it is shut
		safe bool
	}{
		{s.Host, cmp.Or(s.Port, server.DEFAULT_PORT), guarded || certified(s.TLSConfig)},
		{leaf.Host, leaf.Port, guarded || leaf.Username != "" || len(leaf.Users) > 0 || certified(leaf.TLSConfig)},
		{s.Cluster.Host, s.Cluster.Port, s.Cluster.Username != "" || certified(s.Cluster.TLSConfig)},
		{s.Gateway.Host, s.Gateway.Port, s.Gateway.Username != "" || certified(s.Gateway.TLSConfig)},
		{web.Host, web.Port, web.NoAuthUser == "" && (guarded || web.Username+web.Token != "") || certified(web.TLSConfig)},
		{mqtt.Host, mqtt.Port, mqtt.NoAuthUser == "" && (guarded || mqtt.Username+mqtt.Token != "") || certified(mqtt.TLSConfig)},
		// The pages for monitoring and profiling can have no password.
		{cmp.Or(s.HTTPHost, s.Host), cmp.Or(s.HTTPPort, s.HTTPSPort), false},
		{s.Host, s.ProfPort, false},
	} {
		if door.port != 0 && !door.safe && door.host != "localhost" && !net.ParseIP(door.host).IsLoopback() {
			return net.JoinHostPort(door.host, strconv.Itoa(max(0, door.port)))
		}
	}
	return ""
}

// addOwnUsers returns how the broker logs in to each of its accounts. Where there are users it adds one, which works
// only within this process. Under an operator it cannot log in.
func addOwnUsers(s *server.Options) (logins []nats.Option) {
	if s.Username != "" { // its password may be hashed
		s.Users, s.Username, s.Password = append(s.Users, &server.User{Username: s.Username, Password: s.Password}), "", ""
	}
	if len(s.Users)+len(s.Nkeys) == 0 {
		return []nats.Option{nats.Token(s.Authorization)}
	}
	accounts := map[*server.Account]bool{}
	for _, user := range s.Users {
		accounts[user.Account] = true
	}
	for _, user := range s.Nkeys {
		accounts[user.Account] = true
	}
	for account := range accounts {
		if account != nil && account.Name == cmp.Or(s.SystemAccount, server.DEFAULT_SYSTEM_ACCOUNT) {
			if len(accounts) == 1 { // all others come in with no password
				return []nats.Option{nats.Token("")}
			}
			continue
		}
		own := &server.User{
			Username: "broker-" + rand.Text(), Password: rand.Text(), Account: account,
			AllowedConnectionTypes: map[string]struct{}{jwt.ConnectionTypeInProcess: {}},
		}
		s.Users, logins = append(s.Users, own), append(logins, nats.UserInfo(own.Username, own.Password))
	}
	return logins
}
