package layout

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

// layers go from the top down, as in docs/architecture.md. A package belongs to the longest
// entry that begins its path, and may import its own entry and those of later layers.
var layers = [][]string{
	{"cmd", "tests"},
	{"internal/study"},
	{"internal/run"},
	{"bus"},
	{"bus/internal/stage", "bus/internal/follow", "bus/internal/recording", "bus/internal/status", "bus/internal/broker", "bus/internal/queue", "bus/internal/share"},
	{"bus/internal/mirror"},
	{"bus/internal/stream"},
	{"bus/internal/wire"},
	{"."},
	{"internal/write"},
	{"internal/read"},
	{"internal/trackers", "internal/runinfo"},
	{"configs"},
	{"stages/ingest", "stages/predict", "stages/em", "stages/manage", "stages/score", "stages/search", "stages/link"},
	{"internal/infer"},
	{"internal/numeric"},
	{"model", "internal/text"},
}

func placeOf(t *testing.T, path string) (layer int, entry string) {
	if path = strings.TrimPrefix(path, "faintrack/"); path == "faintrack" {
		path = "."
	}
	for i, entries := range layers {
		for _, e := range entries {
			if strings.HasPrefix(path+"/", e+"/") && len(e) > len(entry) {
				layer, entry = i, e
			}
		}
	}
	if entry == "" {
		t.Errorf("%s is in no layer", path)
	}
	return layer, entry
}

func TestImportsGoDown(t *testing.T) {
	lastWithNATS := slices.IndexFunc(layers, func(l []string) bool { return l[0] == "bus/internal/stream" })
	for _, p := range load(t, "../..", packages.NeedImports|packages.NeedDeps) {
		layer, entry := placeOf(t, p.PkgPath)
		for path := range p.Imports {
			if strings.Contains(path, "nats-io") && !strings.HasPrefix(entry, "bus") {
				t.Errorf("%s imports %s, which only the bus may", p.PkgPath, path)
			}
			if !strings.HasPrefix(path+"/", "faintrack/") {
				continue
			}
			if theirs, their := placeOf(t, path); theirs <= layer && their != entry {
				t.Errorf("%s imports %s, which is not below it", p.PkgPath, path)
			}
		}
		for dependency := range packages.Postorder([]*packages.Package{p}) {
			if layer > lastWithNATS && strings.Contains(dependency.PkgPath, "nats-io") {
				t.Errorf("%s depends on %s", p.PkgPath, dependency.PkgPath)
			}
		}
	}
}
