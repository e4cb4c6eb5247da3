package redact

import (
	"strings"

	"github.com/auditcol/auditcol/internal/tree"
)

// array also reads ["Authorization", "..."] and the arguments of a command as names and values.
func (s *Stripper) array(n *tree.Node, v verdict) {
	var removed []int
	running := s.program
	s.program = nil
	next := v
	for i, element := range n.Kids {
		own := next
		if next = v; own != v && strings.HasPrefix(element.Text, "--") {
			own = v // The option before took no value.
		}
		if element.Kind == tree.String && own == v && v.secrecy != exempt && v.secrecy < secret {
			if named := toolNamed(element.Text); named != nil && (running == nil || (i > 0 && !named.weak && !strings.HasPrefix(n.Kids[i-1].Text, "-"))) {
				running = named
			}
			next = s.afterElement(n, i, running, v)
		}
		if s.descend(n, i, own) {
			removed = append(removed, i)
		}
	}
	s.remove(n, removed)
}

// afterElement returns the verdict on the element after the one at an index. It also strips an
// option that holds its own value.
func (s *Stripper) afterElement(array *tree.Node, index int, running *tool, usual verdict) verdict {
	element, following := array.Kids[index], (*tree.Node)(nil)
	if index+1 < len(array.Kids) {
		following = array.Kids[index+1]
	}
	switch takes, inside := running.takes(element.Text); {
	case inside > 0:
		s.stripEnd(array, index, inside)
		return usual
	case takes > password && following.AsText() != "":
		if at := takes.passwordIn(following.Text); at > 0 {
			s.stripEnd(array, index+1, at)
		}
		return usual
	case takes == password:
		return verdict{secret, RuleCommand}
	}

	name := element.Text
	if following == nil || len(name) > maxLabelBytes || keyChars.span(name, 0) < len(name) {
		return usual
	}
	// A list of names, such as of the fields that changed, is no pair.
	isPair := len(array.Kids) == 2 && len(s.path) > 0 && s.path[len(s.path)-1].Member == nil
	isOption := strings.HasPrefix(name, "-")
	if !isOption && !isPair && (index%2 == 1 || nameChars.span(following.Text, 0) == len(following.Text)) {
		return usual
	}
	switch key := s.scan.judge(name); {
	case key.rule != "":
		return verdict{sealed, key.rule}
	case key.secrecy <= likely, isOption && isSwitch(name):
		return usual
	case isOption:
		return verdict{secret, RuleCommand}
	}
	return verdict{secret, RulePair}
}

// stripEnd strips the element at an index from a place on.
func (s *Stripper) stripEnd(array *tree.Node, index, from int) {
	element := array.Kids[index]
	s.path = append(s.path, tree.Step{Index: index})
	if value := element.Text[from:]; s.byPath(verdict{}).secrecy != exempt && secret.hides(value) && !s.policy.exemptsValue(value) {
		s.list(RuleCommand)
		s.replace(element, element.Text[:from]+s.standIn(value, RuleCommand))
	}
	s.path = s.path[:len(s.path)-1]
}
