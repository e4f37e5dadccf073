package convert

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestABadChoiceIsRefusedWithItsCause(t *testing.T) {
	for content, cause := range map[string]string{
		`{"version": 1, "accepted": [null, 2]}`: `"null" is not the id of a track`,
		`{"version": 1, "undecided": [1.5]}`:    `"1.5" is not the id of a track`,
		`{"version": 1, "accepted": [2,]}`:      "invalid character ']'",
		`{"accepted": [2]}`:                     "it has no version",
		`{"version": 2}`:                        "is of version 2",
	} {
		path := filepath.Join(t.TempDir(), "choice.json")
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := ReadChoice(path); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s gives %v, want %s", content, err, cause)
		}
	}
}
