package video

import "syscall"

// tied ends ffmpeg if this process is killed, so that it does not keep a camera's port or device.
func tied() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }
