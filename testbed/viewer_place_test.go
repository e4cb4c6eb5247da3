package testbed

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

// openEventIsInSight is true if the line of the open event is on the screen.
const openEventIsInSight = `(r => r && r.top > 0 && r.bottom <= innerHeight + 1)(document.querySelector("[data-event][aria-current=true]")?.getBoundingClientRect())`

func TestTheViewerKeepsTheUsersPlaceInAList(t *testing.T) {
	c := newBed(t).newCollector("AUDITCOL_OPENSEARCH_URL", "")
	p := c.viewer(t)
	all := c.start().sendWeek("", "")

	p.open("").click("li:last-child .line", "").sees(".verdict.good", "")
	p.open("?" + p.params().Encode()).counts(all).until(openEventIsInSight)

	p.click(".close", "").press("jj").until(`document.activeElement.textContent === "Show more"`)
	p.press("k").until(`document.activeElement.matches("li:last-child .line")`)

	p.click("button", "Show more").sees(".foot", "100 of").click("li:last-child .line", "").sees(".verdict.good", "")
	p.click(".detail dd a", "").sees(".chip", "").back().counts(all).sees(".foot", "100 of").until(openEventIsInSight)
	p.click("button", "Show more").sees(".foot", "150 of")

	// One event is open in two views, and Back goes straight from one to the other.
	p.open("").click(".line", "updated user").click(".pivots a", "History").click(".step", "").sees(".verdict.good", "")
	p.until(`history.go(-2) ?? true`).counts(all).click(".close", "").until(`location.search === ""`)

	p.resize(390, 600).open("").click(".line", "").press(strings.Repeat("j", 20)).until(openEventIsInSight)
}

func TestEachViewSaysWhatItIsLimitedTo(t *testing.T) {
	c := newBed(t).newCollector("AUDITCOL_OPENSEARCH_URL", "")
	p := c.viewer(t)
	c.start().sendWeek("", "")

	p.open("?view=feed&groupId=checkout&status=failure&range=30d").sees("h1", "checkout")
	assert.Equal(t, []string{"outcome: failure", "range: 30d"}, p.texts(".chip"))
	p.open("?view=alerts&tenantId=globex").click(".chip", "globex").sees(".alerts", "acme")
	p.open("?view=history&resourceType=task&resourceId=t-101&range=7d").sees(".problem", "fromDate is not").click(".chip", "7d").sees(".step", "")
	assert.Equal(t, []string{"History of task t-101"}, p.texts("h1"), "two tenants have a task of that id")
	assert.Equal(t, []string{"Activity of u-2"}, p.open("?view=feed&userId=u-2").sees(".step", "").texts("h1"))

	c.send(`{"audit.action":"task.read","audit.group.id":"7","audit.target.type":"task","audit.target.id":"7","audit.target.name":"A task"}`)
	await(t, patience, "it is stored", func() bool { return c.total("", "groupId=7") == 1 })
	assert.Equal(t, []string{"Activity of 7"}, p.open("?view=feed&groupId=7").sees(".step", "").texts("h1"))

	assert.Equal(t, []string{"Last 60 hours"}, p.open("?range=60h").sees(".line", "").texts("[aria-label='Time range'] :checked"))
	p.open("?username=admin").sees(".notice", "A filter must match the whole value")
}

func TestEditsOfRetentionKeepTheirPlaceAndTheirConfirmationEndsWithTheView(t *testing.T) {
	c := newBed(t).newCollector("AUDITCOL_OPENSEARCH_URL", "")
	p := c.viewer(t)
	c.start().send(eventAt("new", time.Now()))
	c.awaitTotal("", 1)

	p.open("").click("nav a", "Retention").click("button", "Add a hold").press("case-1\t\tyesterday\t\t")
	p.choose("#zone", "local").sees(".partitions", "05:30:00").sees("[role=status]", "not saved yet")
	p.press("\r").sees(".problem", "holds[0].from must be").until(`document.activeElement.value === "yesterday"`)
	p.enter("[name=from]", "2020-01-01\r").sees("[role=status]", "Version 1").until(`document.activeElement.value === "2020-01-01"`)

	p.click("button", "Lift").click("button", "Save").sees("dialog", "case-1").back().until(`!document.querySelector("dialog")`)
	assert.Contains(t, c.output("retention", "show", "--json"), "case-1")
}
