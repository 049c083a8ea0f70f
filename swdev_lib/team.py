"""The add-on's public names. This loads only when one of them is used, as in `sw.read_log`."""

from swdev_team.calibration.fitting import Fit as Fit
from swdev_team.calibration.fitting import fit as fit
from swdev_team.calibration.forecast import Throughput as Throughput
from swdev_team.calibration.forecast import throughput as throughput
from swdev_team.calibration.goel_okumoto import fit_goel_okumoto as fit_goel_okumoto
from swdev_team.calibration.synthetic import simulate_log as simulate_log
from swdev_team.files.log_reader import read_backlog as read_backlog
from swdev_team.files.log_reader import read_log as read_log
from swdev_team.files.tracker.export_reader import Tracker as Tracker
from swdev_team.files.tracker.export_reader import read_tracker as read_tracker
