// Package text reads text files however an editor or a spreadsheet saved them. It imports nothing of the project.
package text

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Decode returns the text of r as UTF-8 without a byte-order mark. It knows
// UTF-16 by its mark or by its zero bytes. Other bytes pass unchanged, which is
// right for the ASCII of any code page.
func Decode(r io.Reader) io.Reader {
	buffered := bufio.NewReader(r)
	var fallback transform.Transformer = transform.Nop
	if head, _ := buffered.Peek(2); len(head) == 2 && bytes.Count(head, []byte{0}) == 1 {
		order := unicode.LittleEndian
		if head[0] == 0 {
			order = unicode.BigEndian
		}
		fallback = unicode.UTF16(order, unicode.IgnoreBOM).NewDecoder()
	}
	return transform.NewReader(buffered, unicode.BOMOverride(fallback))
}

// ReadFile returns the decoded text of a file of at most limit bytes. The text
// is valid UTF-8, whatever code page its comments were typed in, and a no-break
// space, as pasted from a web page, is a plain one.
func ReadFile(path string, limit int64) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", FileError(path, err)
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(Decode(file), limit+1))
	if err != nil {
		return "", FileError(path, err)
	}
	if int64(len(content)) > limit {
		return "", fmt.Errorf("%s is larger than the limit of %d MiB", path, limit>>20)
	}
	return strings.ReplaceAll(strings.ToValidUTF8(string(content), "\ufffd"), "\u00a0", " "), nil
}

// FileError names the file once, without the system call that failed on it.
func FileError(path string, err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return fmt.Errorf("%s: %w", path, err)
}

// Count puts a number before a noun, as in "1 frame" and "2 frames".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// AppendNumber uses an exponent only for very small numbers, so that frames, ids
// and Unix times stay plain.
func AppendNumber(text []byte, v float64) []byte {
	switch {
	case v == float64(int32(v)): // -0 too
		return strconv.AppendInt(text, int64(v), 10)
	case -1e-4 < v && v < 1e-4:
		return strconv.AppendFloat(text, v, 'e', -1, 64)
	}
	return strconv.AppendFloat(text, v, 'f', -1, 64)
}
