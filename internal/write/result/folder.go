package result

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"faintrack/internal/read/sensor"
)

// NewFolder returns a name that nothing in the working folder has, after some files or else after a scenario's configuration.
func NewFolder(files []string, config string) string {
	name := config
	switch {
	case sensor.IsLive(files):
		name = "sensor"
	case len(files) == 1 && files[0] == "-":
		name = "input"
	case len(files) == 1 && !strings.ContainsAny(filepath.Base(files[0]), "*?"):
		name = files[0]
	case len(files) > 0:
		name = filepath.Dir(files[0])
	}
	if whole, err := filepath.Abs(name); err == nil {
		name = whole
	}
	info, err := os.Stat(name)
	name = filepath.Base(name)
	if err != nil || !info.IsDir() {
		name = strings.TrimSuffix(name, ".gz")
		name = strings.TrimSuffix(name, filepath.Ext(name))
	}
	// A name that began with these would be hidden, or be taken for a flag.
	name = strings.TrimLeft(name+"-tracks", `.-/\`)
	for count, folder := 2, name; ; count, folder = count+1, fmt.Sprintf("%s-%d", name, count) {
		if _, err := os.Lstat(folder); err != nil {
			return folder
		}
	}
}
