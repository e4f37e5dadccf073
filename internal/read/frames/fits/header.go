package fits

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"faintrack/internal/read/frames/array"
)

const (
	blockSize, cardSize = 2880, 80
	maxBlocks           = 10_000 // in one header
	maxUnits            = 1_000_000
)

// errNoUnit is no fault after the last unit, where a file may have anything.
var errNoUnit = errors.New("is cut short within its header; copy or save it again")

// header is the keywords of one unit.
type header struct {
	cards, primary map[string]string
	end            int64
	err            error // about the first value that made no sense
}

func readHeader(file io.ReaderAt, offset int64) (*header, error) {
	h := &header{cards: map[string]string{}, end: offset}
	block := make([]byte, blockSize)
	for n := range maxBlocks {
		err := array.Read(file, block, h.end)
		if n == 0 && (errors.Is(err, array.ErrCutShort) || err == nil && offset > 0 && !bytes.HasPrefix(block, []byte("XTENSION"))) {
			return nil, errNoUnit
		} else if err != nil {
			return nil, err
		}
		h.end += blockSize
		for card := range slices.Chunk(block, cardSize) {
			keyword := string(bytes.TrimSpace(card[:8]))
			if keyword == "END" {
				return h, nil
			}
			if _, repeated := h.cards[keyword]; card[8] == '=' && !repeated {
				h.cards[keyword] = value(string(card[9:]))
			}
		}
	}
	return nil, array.Damaged("a header has no END")
}

// value strips a card's value of its quotes and its comment.
func value(field string) string {
	end := "/"
	if quoted, ok := strings.CutPrefix(strings.TrimSpace(field), "'"); ok {
		field, end = quoted, "'"
	}
	field, _, _ = strings.Cut(field, end)
	return strings.TrimSpace(field)
}

func (h *header) number(keyword string, otherwise float64) float64 {
	text := h.cards[keyword]
	if text == "" {
		return otherwise
	}
	v, ok := parseNumber(text)
	if !ok {
		h.refuse(keyword)
		return otherwise
	}
	return v
}

func parseNumber(text string) (float64, bool) {
	// Fortran writes the exponent of a double with a D.
	v, err := strconv.ParseFloat(strings.Replace(strings.ToUpper(text), "D", "E", 1), 64)
	return v, err == nil && !math.IsNaN(v-v)
}

// count returns a value that must be there, and be a whole number from 0 on.
func (h *header) count(keyword string) int {
	n, err := strconv.Atoi(h.cards[keyword])
	if err != nil || n < 0 || n > math.MaxInt/4 {
		h.refuse(keyword)
		return 0
	}
	return n
}

func (h *header) refuse(keyword string) {
	if h.err == nil {
		h.err = array.Damaged("%s is %q", keyword, h.cards[keyword])
	}
}
