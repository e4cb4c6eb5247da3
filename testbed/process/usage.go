package process

import (
	"fmt"
	"os"
	"regexp"
	"strconv"
	"time"
)

var peakLine = regexp.MustCompile(`VmHWM:\s*(\d+) kB`)

// CPU returns the processor time of a process that has ended.
func (p *Process) CPU() time.Duration {
	<-p.exited
	return p.cmd.ProcessState.UserTime() + p.cmd.ProcessState.SystemTime()
}

// PeakMemory returns the most resident bytes that a running process has had, or 0 where the system
// does not say. What it reports of one that has ended includes the memory of its parent.
func (p *Process) PeakMemory() int64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))
	if match := peakLine.FindSubmatch(status); match != nil {
		kilobytes, _ := strconv.ParseInt(string(match[1]), 10, 64)
		return kilobytes << 10
	}
	return 0
}
