package frames

import (
	"cmp"
	"strings"
)

// compareNames orders names as people do: a run of digits counts as a number,
// so that "scan 2" comes before "scan 10", and letter case matters last.
func compareNames(a, b string) int {
	restA, restB := strings.ToLower(a), strings.ToLower(b)
	for restA != "" && restB != "" {
		tokenA, tokenB := firstToken(restA), firstToken(restB)
		restA, restB = restA[len(tokenA):], restB[len(tokenB):]
		order := strings.Compare(tokenA, tokenB)
		if isDigit(tokenA[0]) && isDigit(tokenB[0]) {
			tokenA, tokenB = strings.TrimLeft(tokenA, "0"), strings.TrimLeft(tokenB, "0")
			order = cmp.Or(cmp.Compare(len(tokenA), len(tokenB)), strings.Compare(tokenA, tokenB))
		}
		if order != 0 {
			return order
		}
	}
	return cmp.Or(cmp.Compare(len(restA), len(restB)), strings.Compare(a, b))
}

// firstToken returns the digits that s starts with, or else its first byte.
func firstToken(s string) string {
	n := 1
	for isDigit(s[0]) && n < len(s) && isDigit(s[n]) {
		n++
	}
	return s[:n]
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }
