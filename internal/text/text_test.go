package text

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func readBack(t *testing.T, content string, limit int64) (string, error) {
	path := filepath.Join(t.TempDir(), "a.txt")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return ReadFile(path, limit)
}

func TestEveryEncodingGivesTheSameText(t *testing.T) {
	for content, want := range map[string]string{
		"a: é":                                "a: é",
		"\xef\xbb\xbfa: é":                    "a: é",
		"\xff\xfea\x00:\x00 \x00\xe9\x00":     "a: é",
		"\xfe\xff\x00a\x00:\x00 \x00\xe9":     "a: é",
		"a\x00:\x00 \x00\xe9\x00":             "a: é",
		"\x00a\x00:\x00 \x00\xe9":             "a: é",
		"a:\u00a01 # caf\xe9 in Windows-1252": "a: 1 # caf\ufffd in Windows-1252",
		"":                                    "",
	} {
		if got, err := readBack(t, content, 100); got != want || err != nil {
			t.Errorf("%q gives %q, %v; want %q", content, got, err, want)
		}
	}
}

func TestAFilePastTheLimitIsRefused(t *testing.T) {
	if _, err := readBack(t, strings.Repeat("a", 1<<20), 1<<20); err != nil {
		t.Error(err)
	}
	if _, err := readBack(t, strings.Repeat("a", 1<<20+1), 1<<20); err == nil || !strings.Contains(err.Error(), "limit of 1 MiB") {
		t.Errorf("the error is %v", err)
	}
}

func TestAMissingFileIsNamedOnce(t *testing.T) {
	if _, err := ReadFile("absent.txt", 1); !errors.Is(err, fs.ErrNotExist) || strings.Count(err.Error(), "absent.txt") != 1 {
		t.Errorf("the error is %v", err)
	}
}
