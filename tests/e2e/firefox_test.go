//go:build unix

package e2e

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"
)

// firefox is a driver. It speaks Marionette, which is WebDriver's commands as JSON on a socket.
type firefox struct {
	*testing.T
	conn *bufio.ReadWriter
}

type object = map[string]any

func startFirefox(t *testing.T, program, _, saved string) driver {
	profile, address := t.TempDir(), freeAddress()
	_, port, _ := strings.Cut(address, ":")
	writeFile(profile, "user.js", fmt.Appendf(nil, `user_pref("marionette.port", %s);
		user_pref("browser.download.folderList", 2); user_pref("browser.download.dir", %q); user_pref("browser.download.alwaysOpenPanel", false);
		user_pref("network.proxy.type", 1); user_pref("network.dns.disabled", true);`, port, saved))
	spawn(t, "HOME="+profile, program, "--headless", "--marionette", "--no-remote", "--profile", profile)
	var socket net.Conn
	await(t, "Firefox", func() bool {
		socket, _ = net.Dial("tcp", address)
		return socket != nil
	})
	f := firefox{t, bufio.NewReadWriter(bufio.NewReader(socket), bufio.NewWriter(socket))}
	t.Cleanup(func() {
		_, _ = f.try("Marionette:Quit", object{}) // it is killed anyway
		_, _ = io.Copy(io.Discard, socket)
		check(socket.Close())
	})
	f.receive() // its greeting
	f.send("WebDriver:NewSession", object{})
	f.resize(1300, 1600)
	return f
}

func (f firefox) receive() []byte {
	var length int
	must(fmt.Fscanf(f.conn, "%d:", &length))
	message := make([]byte, length)
	must(io.ReadFull(f.conn, message))
	return message
}

func (f firefox) try(command string, parameters object) (json.RawMessage, error) {
	message := must(json.Marshal([]any{0, 1, command, parameters}))
	must(fmt.Fprintf(f.conn, "%d:%s", len(message), message))
	check(f.conn.Flush())
	var answer [4]json.RawMessage
	var result struct{ Value json.RawMessage }
	if check(json.Unmarshal(f.receive(), &answer)); string(answer[2]) != "null" {
		return nil, fmt.Errorf("%s: %.300s", command, answer[2])
	}
	err := json.Unmarshal(answer[3], &result)
	return result.Value, err
}

func (f firefox) send(command string, parameters object) json.RawMessage {
	value, err := f.try(command, parameters)
	if err != nil {
		f.Fatal(err)
	}
	return value
}

func (f firefox) open(address string) { f.send("WebDriver:Navigate", object{"url": address}) }

func (f firefox) evaluate(script string) (json.RawMessage, error) {
	return f.try("WebDriver:ExecuteScript", object{"script": "return " + script, "args": []any{}})
}

func (f firefox) resize(width, height int64) {
	var bars int64
	check(json.Unmarshal(must(f.evaluate("outerHeight - innerHeight")), &bars))
	f.send("WebDriver:SetWindowRect", object{"width": width, "height": height + bars})
}

func (f firefox) clickOn(selector string) {
	var found map[string]string
	check(json.Unmarshal(f.send("WebDriver:FindElement", object{"using": "css selector", "value": selector}), &found))
	for _, id := range found {
		f.send("WebDriver:ElementClick", object{"id": id})
	}
}

func (f firefox) perform(device string, actions ...object) {
	f.send("WebDriver:PerformActions", object{"actions": []object{{"type": device, "id": device, "actions": actions}}})
}

func (f firefox) press(keys string) {
	codes := strings.NewReplacer(kb.Tab, "\ue004", kb.End, "\ue010", kb.Home, "\ue011", kb.ArrowUp, "\ue013", kb.ArrowRight, "\ue014", kb.ArrowDown, "\ue015")
	var actions []object
	for _, key := range codes.Replace(keys) {
		actions = append(actions, object{"type": "keyDown", "value": string(key)}, object{"type": "keyUp", "value": string(key)})
	}
	f.perform("key", actions...)
}

func (f firefox) point(x, y float64) {
	f.perform("pointer", object{"type": "pointerMove", "x": x, "y": y})
}

func (f firefox) screenshot() (png []byte) {
	check(json.Unmarshal(f.send("WebDriver:TakeScreenshot", object{"full": false}), &png))
	return png
}
