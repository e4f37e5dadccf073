// Package layout checks the shape of the code: that imports go one way, and that
// released Go names keep working.
package layout

import (
	"testing"

	"golang.org/x/tools/go/packages"
)

// load returns the packages of the module in a folder.
func load(t *testing.T, dir string, mode packages.LoadMode) []*packages.Package {
	t.Helper()
	all, err := packages.Load(&packages.Config{Dir: dir, Mode: packages.NeedName | mode}, "./...")
	if err != nil || len(all) == 0 || packages.PrintErrors(all) > 0 {
		t.Fatalf("cannot load the packages of %s: %v", dir, err)
	}
	return all
}
