//go:build !amd64 && !arm64

package kernel

func fastest() (Set, bool) { return Plain, false }
