// Package e2e tests the built program, as real processes on real servers.
//
// The tests named Soak are the long forms, behind the build tag soak. Tests that
// need Python, or Linux's user namespaces, skip themselves where those are missing.
package e2e
