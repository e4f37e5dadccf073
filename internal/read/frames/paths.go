package frames

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"faintrack/internal/read/frames/zarr"
	"faintrack/internal/text"
)

// listing is the files that some paths stand for.
type listing struct {
	// files are in order. If their numbers have gaps, places counts the steps from the first to each.
	files  []string
	places []float64
	// ofChannel says that they were picked by --channel.
	ofChannel bool
	notes     []string
	// calibration holds the files that are set apart for that, and headers what is known of the others.
	calibration []member
	headers     map[string]member
}

func (o Options) listFiles(paths []string) (l listing, err error) {
	if l.files, l.notes, err = o.findFiles(paths); err != nil || len(l.files) < 2 {
		return l, err
	}
	if o.setCalibrationApart(&l); len(l.files) > 1 {
		err = o.arrangeNames(&l, len(paths) > 1)
	}
	return l, err
}

// findFiles returns those of the main format.
func (o Options) findFiles(paths []string) (files, notes []string, err error) {
	for _, path := range paths {
		found, err := expand(path)
		if err != nil {
			return nil, nil, err
		}
		files = append(files, found...)
	}
	slices.SortFunc(files, compareNames)
	if except, err := os.Stat(o.Except); err == nil && len(files) > 1 {
		files = slices.DeleteFunc(files, func(file string) bool {
			info, err := os.Stat(file)
			return err == nil && os.SameFile(info, except)
		})
	}

	byFormat := map[string][]string{}
	for _, file := range files {
		for _, f := range o.formats() {
			// macOS leaves a hidden "._name.png" beside each file on a foreign disk.
			if hasExtension(file, f.extensions...) && !strings.HasPrefix(filepath.Base(file), ".") {
				byFormat[f.name] = append(byFormat[f.name], file)
			}
		}
	}
	switch {
	case len(byFormat) > 0:
		return mainFormat(byFormat)
	case slices.Contains(files, paths[0]) || len(files) > 0 && zarr.Is(os.DirFS(files[0])): // named one by one, so their content will tell
		return files, nil, nil
	case o.Raw != "":
		return nil, nil, fmt.Errorf("%s holds no .raw, .bin or .dat files; name the files themselves", paths[0])
	}
	return nil, nil, fmt.Errorf("%s holds no %s files", paths[0], formatNames)
}

// expand returns a file, the files in a folder, or those that match a pattern in any letter case.
func expand(path string) (files []string, err error) {
	dir, pattern := path, "*"
	switch info, err := os.Stat(path); {
	case err == nil && (!info.IsDir() || zarr.Is(os.DirFS(path))):
		return []string{path}, nil
	case err != nil && strings.ContainsAny(filepath.Base(path), "*?["):
		dir, pattern = filepath.Dir(path), strings.ToLower(filepath.Base(path))
	case err != nil:
		return nil, text.FileError(path, err)
	}
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, text.FileError(dir, err)
	}
	for _, entry := range entries {
		// A malformed pattern matches nothing.
		if matches, _ := filepath.Match(pattern, strings.ToLower(entry.Name())); matches && (!entry.IsDir() || dir != path && zarr.Is(os.DirFS(filepath.Join(dir, entry.Name())))) {
			files = append(files, filepath.Join(dir, entry.Name()))
		}
	}
	if len(files) == 0 && dir != path {
		return nil, fmt.Errorf("no file matches %s", path)
	}
	return files, nil
}

// mainFormat returns the files of the one format that has several. A lone file
// of another, such as a mask or a preview, is left out.
func mainFormat(byFormat map[string][]string) (files, notes []string, err error) {
	var counts, lone []string
	sequences := 0
	for _, name := range slices.Sorted(maps.Keys(byFormat)) {
		found := byFormat[name]
		counts = append(counts, fmt.Sprint(len(found), " ", name))
		if len(found) == 1 && len(byFormat) > 1 {
			lone = append(lone, found[0])
		} else {
			files, sequences = found, sequences+1
		}
	}
	if sequences != 1 {
		return nil, nil, fmt.Errorf("the files are of several formats (%s); name the one to read, or give a pattern such as '*.png'", list(counts))
	}
	if lone != nil {
		notes = []string{"left out, as the frames are in another format: " + list(lone)}
	}
	return files, notes, nil
}
