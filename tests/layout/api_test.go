package layout

import (
	"flag"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"
)

var release = flag.String("release", "", "store the description of this checkout in testdata/`NAME`.txt")

var (
	files    = token.NewFileSet()
	standard = importer.ForCompiler(files, "gc", nil)
)

// breaks lists what a program that was written against one description could not do with another.
func breaks(t *testing.T, before, after string) (all []string) {
	var compiled []*types.Package
	for _, description := range []string{before, after} {
		file, err := parser.ParseFile(files, "api.go", description, 0)
		if err != nil {
			t.Fatal(err)
		}
		p, err := (&types.Config{Importer: standard}).Check("api", files, []*ast.File{file}, nil)
		if err != nil {
			t.Fatal(err)
		}
		compiled = append(compiled, p)
	}
	for _, change := range apidiff.Changes(compiled[0], compiled[1]).Changes {
		if !change.Compatible {
			all = append(all, change.Message)
		}
	}
	return all
}

func TestReleasedNamesKeepWorking(t *testing.T) {
	now := describe(t, "../..")
	if *release != "" {
		if err := os.WriteFile(filepath.Join("testdata", *release+".txt"), []byte(now), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	releases, _ := filepath.Glob("testdata/*.txt")
	if len(releases) == 0 {
		t.Fatal("no release is described")
	}
	for _, path := range releases {
		then, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, change := range breaks(t, string(then), now) {
			t.Errorf("since %s: %s", path, change)
		}
	}

	// The check sees through an alias, to a type that has moved to an inner package.
	if lost := breaks(t, now, strings.Replace(now, "Recorded bool;", "", 1)); len(lost) != 1 {
		t.Errorf("removing a field of bus.Header broke %v", lost)
	}
}
