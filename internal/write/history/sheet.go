package history

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"faintrack/internal/text"
)

// sheet is a CSV file that only grows, by whole frames.
type sheet struct {
	name, header string
	staged       bytes.Buffer // the rows of the frame in hand
	waiting      []byte       // those of whole frames
	file         *os.File
	size         int64 // as it was left
}

// isGone reports whether the file is no longer at its path, as it was left.
func (s *sheet) isGone(dir string) bool {
	if s.file == nil {
		return false
	}
	open, openErr := s.file.Stat()
	there, err := os.Stat(filepath.Join(dir, s.name))
	return errors.Is(err, fs.ErrNotExist) || err == nil && openErr == nil && (!os.SameFile(open, there) || there.Size() < s.size)
}

func (s *sheet) flush(dir string) (err error) {
	path := filepath.Join(dir, s.name)
	if s.file == nil {
		if sizeOf(path) == 0 {
			s.waiting = append([]byte(s.header+"\n"), s.waiting...)
		}
		s.size = sizeOf(path)
		s.file, err = os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
	}
	if err == nil && len(s.waiting) > 0 {
		_, err = s.file.Write(s.waiting)
		s.size += int64(len(s.waiting))
		s.waiting, err = s.waiting[:0], cmp.Or(err, s.file.Sync())
	}
	if err != nil {
		return text.FileError(path, err)
	}
	return nil
}

func (s *sheet) close() (err error) {
	if s.file != nil {
		err, s.file = s.file.Close(), nil
	}
	return err
}

// headerOf returns the first line of a file, or nothing if it has none.
func headerOf(path string) string {
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close()
	line, _ := bufio.NewReader(file).ReadString('\n') // a torn line differs too
	return strings.TrimSuffix(line, "\n")
}

// sizeOf is 0 for a file that is not there.
func sizeOf(path string) int64 {
	if info, err := os.Stat(path); err == nil {
		return info.Size()
	}
	return 0
}

// trimAfter removes from the end of a sheet any torn row, and those of frames after one.
func trimAfter(path string, frame int) error {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	defer file.Close()
	for end := sizeOf(path); ; {
		start := max(0, end-flushAt)
		tail, err := io.ReadAll(io.NewSectionReader(file, start, end-start))
		if err != nil {
			return err
		}
		for tail = tail[:bytes.LastIndexByte(tail, '\n')+1]; len(tail) > 0; {
			row := bytes.LastIndexByte(tail[:len(tail)-1], '\n') + 1
			if row == 0 && start > 0 {
				break // it may begin earlier
			}
			first, _, _ := bytes.Cut(tail[row:], []byte(","))
			if number, err := strconv.Atoi(string(first)); err != nil || number <= frame { // the header is no number
				return file.Truncate(start + int64(len(tail)))
			}
			tail = tail[:row]
		}
		if end = min(start+int64(len(tail)), end-1); start == 0 {
			return file.Truncate(0)
		}
	}
}
