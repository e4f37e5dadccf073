package report

import (
	"cmp"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"io"
	"regexp"
	"strings"
	"sync"
)

//go:embed page
var sources embed.FS

// modules make up the script. Each comes after those that it imports.
var modules = []string{"canvas", "run", "map", "marks", "readout", "player", "overview", "chart", "detail", "depth", "table", "filter", "vet", "webm", "film", "live", "main"}

// shell returns the page before and after its data. The modules are joined into
// one, because a file that is opened from disk cannot import others.
var shell = sync.OnceValues(func() (before, after string) {
	read := func(name string) string {
		text, _ := sources.ReadFile("page/" + name) // it is embedded
		// A browser does the same before it checks a digest.
		return strings.ReplaceAll(string(text), "\r\n", "\n")
	}
	imports := regexp.MustCompile(`(?m)^import [^;]*;\n`)
	script, style := "", read("style.css")
	for _, name := range modules {
		script += imports.ReplaceAllString(read(name+".js"), "")
	}
	policy := "default-src 'none'; img-src data:; connect-src 'self'; script-src " + digest(script) + "; style-src " + digest(style)
	page := strings.NewReplacer("{{policy}}", policy, "/*{{style}}*/", style, "/*{{script}}*/", script).Replace(read("index.html"))
	before, after, _ = strings.Cut(page, `"{{data}}"`)
	return before, after
})

// digest is how a content security policy names the one script or style that it allows.
func digest(source string) string {
	sum := sha256.Sum256([]byte(source))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

// WritePage writes the page with the report in it.
func (r *Report) WritePage(w io.Writer) error {
	before, after := shell()
	_, beforeErr := io.WriteString(w, before)
	dataErr := r.WriteData(w, 0)
	_, err := io.WriteString(w, after)
	return cmp.Or(beforeErr, dataErr, err)
}

// LivePage is the page with no report in it. It polls "status" and "data", beside its own address.
func LivePage() string {
	before, after := shell()
	return before + "null" + after
}
