// Package spool is a temporary file for frames that do not fit in memory. It imports nothing above read.
package spool

import (
	"fmt"
	"os"
	"sync"
)

// File is made when it is first used, in the system's temporary folder. It must be closed.
type File struct {
	once sync.Once
	file *os.File
	err  error
}

func (f *File) do(transfer func(*os.File, []byte, int64) (int, error), data []byte, offset int64) (n int, err error) {
	f.once.Do(func() {
		if f.file, f.err = os.CreateTemp("", "faintrack-"); f.err == nil {
			_ = os.Remove(f.file.Name()) // where an open file can be removed, not even a kill leaves it behind
		}
	})
	if err = f.err; err == nil {
		n, err = transfer(f.file, data, offset)
	}
	if err != nil {
		err = fmt.Errorf("keeping frames in a temporary file: %w; make room there, or set TMPDIR to another folder", err)
	}
	return n, err
}

// ReadAt is that of a file.
func (f *File) ReadAt(data []byte, offset int64) (int, error) {
	return f.do((*os.File).ReadAt, data, offset)
}

// WriteAt is that of a file.
func (f *File) WriteAt(data []byte, offset int64) (int, error) {
	return f.do((*os.File).WriteAt, data, offset)
}

// Close removes the file.
func (f *File) Close() {
	if f.file != nil {
		_, _ = f.file.Close(), os.Remove(f.file.Name()) // nothing in it is wanted
	}
}
