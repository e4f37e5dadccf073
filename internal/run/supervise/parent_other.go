//go:build !linux

package supervise

import "syscall"

// dieWithParent can do nothing here: children outlive a supervisor that is killed outright.
func dieWithParent() *syscall.SysProcAttr { return nil }
