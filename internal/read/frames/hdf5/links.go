package hdf5

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"faintrack/internal/read/frames/array"
	"faintrack/internal/read/frames/labelled"
)

const (
	// maxAliases and maxLinked bound what links to links can make: the names of a dataset, and the datasets of a file.
	maxAliases, maxLinked = 16, 1 << 16
	// maxChain is the most soft links that lead one to another.
	maxChain = 4
)

// linker has the datasets of each file that has been read, by its absolute path.
type linker map[string][]labelled.Variable

// read returns the datasets of a file, having followed its links.
func (files linker) read(data *io.SectionReader, filePath string) ([]labelled.Variable, error) {
	w := &walker{}
	if err := w.walk(data); err != nil {
		return nil, err
	}
	key, _ := filepath.Abs(filePath) // without one, a circle of links is cut a step later
	files[key] = w.variables
	var linked []labelled.Variable
	for _, l := range w.links {
		if l.file != "" && len(linked) < maxLinked {
			linked = append(linked, files.follow(l, filepath.Dir(filePath))...)
		}
	}
	variables := slices.Concat(w.variables, joinParts(linked))
	for range maxChain {
		for _, l := range w.links {
			for i := 0; l.file == "" && i < len(variables) && len(w.links)*len(variables) < maxLinked<<6; i++ {
				v := &variables[i]
				if name, found := l.rename(v.Array); found && len(v.Aliases) < maxAliases && !slices.Contains(v.Aliases, name) {
					v.Aliases = append(slices.Clip(v.Aliases), name)
				}
			}
		}
	}
	files[key] = variables
	return variables, nil
}

// rename returns the name that an array has through a link, if that leads to it or to a group above it.
func (l link) rename(a array.Array) (string, bool) {
	target := l.target
	if l.file == "" && !path.IsAbs(target) {
		target = path.Join(path.Dir(l.name), target)
	}
	target = strings.TrimSuffix(path.Clean("/"+target), "/")
	for _, name := range append([]string{a.Name}, a.Aliases...) {
		if rest, found := strings.CutPrefix("/"+name, target); found && (rest == "" || rest[0] == '/') {
			return l.name + rest, true
		}
	}
	return "", false
}

// follow returns the datasets that an external link leads to, or else one that says why there are none.
func (files linker) follow(l link, folder string) (found []labelled.Variable) {
	variables, err := files.find(l.file, folder)
	for _, v := range variables {
		if name, leads := l.rename(v.Array); leads {
			v.Name, v.Aliases = name, nil
			found = append(found, v)
		}
	}
	if found != nil {
		return found
	}
	why := fmt.Sprintf("has no dataset %.200q", l.target)
	if err != nil {
		why = err.Error()
	}
	return []labelled.Variable{{Array: array.Array{Name: l.name, Absent: true, Unusable: fmt.Sprintf("a link to %.200q, which %s", l.file, why)}}}
}

// find reads a file from where a link says that it is, or else from the folder to which both have been moved.
func (files linker) find(name, folder string) ([]labelled.Variable, error) {
	if !filepath.IsAbs(name) {
		name = filepath.Join(folder, name)
	}
	for _, place := range []string{name, filepath.Join(folder, filepath.Base(name))} {
		key, _ := filepath.Abs(place)
		if variables, read := files[key]; read {
			return variables, nil
		}
		if info, err := os.Stat(place); err == nil && info.Mode().IsRegular() {
			return files.read(io.NewSectionReader(unopened(place), 0, info.Size()), place)
		}
	}
	return nil, fmt.Errorf("is not in %s; copy it there", folder)
}

// unopened is a file that is open only while it is read, as a detector's master file may link to thousands.
type unopened string

func (name unopened) ReadAt(dst []byte, offset int64) (int, error) {
	file, err := os.Open(string(name))
	if err != nil {
		return 0, err
	}
	defer file.Close()
	return file.ReadAt(dst, offset)
}

// joinParts joins the stacks into which a detector cuts a long recording: data_000001, data_000002 and so on. It links
// to them all before it has written them, so the last may be absent.
func joinParts(linked []labelled.Variable) (joined []labelled.Variable) {
	stem := func(v labelled.Variable) string { return strings.TrimRight(v.Name, "0123456789") }
	slices.SortStableFunc(linked, func(a, b labelled.Variable) int {
		return cmp.Or(strings.Compare(stem(a), stem(b)), len(a.Name)-len(b.Name), strings.Compare(a.Name, b.Name))
	})
	for len(linked) > 0 {
		first, count := linked[0], 1
		for count < len(linked) && stem(linked[count]) == stem(first) {
			count++
		}
		var parts []array.Array
		for _, v := range linked[:count] {
			if v.Unusable != "" || len(v.Shape) != 3 || !slices.Equal(v.Shape[1:], first.Shape[1:]) {
				break
			}
			parts = append(parts, v.Array)
		}
		rest := linked[len(parts):count]
		if count == 1 || parts == nil || !strings.HasPrefix(path.Base(first.Name), "data") ||
			slices.ContainsFunc(rest, func(v labelled.Variable) bool { return !v.Absent }) {
			joined, linked = append(joined, linked[:count]...), linked[count:]
			continue
		}
		first.Array = array.Concatenate(parts)
		if first.Name = stem(first) + "*"; len(rest) > 0 {
			first.Notes = append(first.Notes, "the frames end before "+rest[0].String())
		}
		joined, linked = append(joined, first), linked[count:]
	}
	return joined
}
