// Package atomicfile writes files that appear whole or not at all. It imports nothing above write.
package atomicfile

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"

	"faintrack/internal/text"
)

// Batch is a set of files for one folder. They are written under temporary
// names, and replace any earlier files only when all are safely on disk.
type Batch struct {
	dir   string
	files []pending
}

type pending struct {
	name   string
	file   *os.File
	buffer *bufio.Writer
}

// NewBatch makes the folder if need be. The batch must be discarded in the end.
func NewBatch(dir string) (*Batch, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, text.FileError(dir, err)
	}
	return &Batch{dir: dir}, nil
}

// Create adds a file. An error in writing it comes back from Commit too.
func (b *Batch) Create(name string) (*bufio.Writer, error) {
	file, err := os.OpenFile(filepath.Join(b.dir, "."+name+"."+rand.Text()[:8]+".tmp"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, text.FileError(filepath.Join(b.dir, name), err)
	}
	buffer := bufio.NewWriterSize(file, 1<<16)
	b.files = append(b.files, pending{name, file, buffer})
	return buffer, nil
}

// Commit gives the files their names.
func (b *Batch) Commit() error { return b.CommitTo(".") }

// CommitTo is Commit, but into a subfolder.
func (b *Batch) CommitTo(subfolder string) error {
	dir := filepath.Join(b.dir, subfolder)
	for _, p := range b.files {
		if err := cmp.Or(p.buffer.Flush(), p.file.Sync(), p.file.Close()); err != nil {
			return text.FileError(filepath.Join(dir, p.name), err)
		}
		if info, err := os.Stat(filepath.Join(dir, p.name)); err == nil && info.IsDir() {
			return errors.New(filepath.Join(dir, p.name) + " is a folder, so it cannot be replaced by a file")
		}
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return text.FileError(dir, err)
	}
	for ; len(b.files) > 0; b.files = b.files[1:] {
		if err := os.Rename(b.files[0].file.Name(), filepath.Join(dir, b.files[0].name)); err != nil {
			return err
		}
	}
	return nil
}

// Discard removes whatever has not been committed.
func (b *Batch) Discard() {
	for _, p := range b.files {
		// There is nothing to be done about a failure to tidy up.
		_ = p.file.Close()
		_ = os.Remove(p.file.Name())
	}
	b.files = nil
}
