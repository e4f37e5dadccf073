//go:build !linux

package video

import "syscall"

// tied is nil, as only Linux can end ffmpeg with this process. Elsewhere it ends with its next frame.
func tied() *syscall.SysProcAttr { return nil }
