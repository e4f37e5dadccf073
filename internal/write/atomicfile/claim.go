package atomicfile

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"

	"github.com/gofrs/flock"

	"faintrack/internal/text"
)

// lockFile has the name that every release gives it.
const lockFile = ".export.lock"

// leftover matches the temporary name of a result.
var leftover = regexp.MustCompile(`^\..+\.(csv|json|yaml|html|png)\.[A-Z2-7]{8}\.tmp$`)

// Claim makes a folder, keeps other commands' results out of it until release is called, and removes what a
// killed one has left there.
func Claim(dir string) (release func(), err error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, text.FileError(dir, err)
	}
	path := filepath.Join(dir, lockFile)
	lock := flock.New(path)
	locked, err := lock.TryLock()
	if err != nil {
		return nil, text.FileError(dir, err)
	}
	if !locked {
		return nil, fmt.Errorf("another export or run is writing to %s; wait for it, or give another --out", dir)
	}
	held := func() bool {
		mine, myErr := lock.Stat()
		there, err := os.Stat(path)
		return myErr == nil && err == nil && os.SameFile(mine, there)
	}
	if !held() { // its last holder has just removed it
		_ = lock.Unlock()
		return Claim(dir)
	}
	entries, _ := os.ReadDir(dir) // tidying up is worth no error
	for _, entry := range entries {
		if leftover.MatchString(entry.Name()) {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
	return func() {
		if held() {
			_ = os.Remove(path) // on Windows it stays
		}
		_ = lock.Unlock()
	}, nil
}
