"""Follows a lesson's guide in the real window, as its text says."""


class Trainee:
    def __init__(self, drive):
        self.drive = drive

    @property
    def results(self):
        return self.drive.screen.guide.results

    def reads(self, words):
        """Watch the plant until the step with these words is up."""
        for _ in range(200):
            if self.results.step and words in self.results.step.text:
                return
            assert self.drive.console.running, f"the run stands still at: {self.results.step}"
            self.drive.wait(20)
        raise AssertionError(f"no step says {words!r}")

    def chooses(self, choice, button="Answer"):
        self.drive.click(choice)
        self.drive.click(button)

    def answers(self, number):
        self.drive.type("Your answer", f"{number:.1f}")
