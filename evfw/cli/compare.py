"""``evfw compare``: saved studies side by side."""

from argparse import ArgumentParser, Namespace

from evfw.cli.files import check_page
from evfw.cli.streams import SUCCESS, interrupts_held

SUMMARY = "set saved studies side by side in one report"


def add_flags(command: ArgumentParser) -> None:
    add = command.add_argument
    add("studies", nargs="+", metavar="STUDY", help="two or more files from plan --save-study")
    add("--report", required=True, metavar="FILE", help="the page to write, as .html")
    add("--title", default="Studies compared", metavar="TEXT", help="of the report")


def compare(args: Namespace) -> int:
    with interrupts_held():
        from evfw import gis
    check_page(args.report)
    gis.compare_studies(args.studies, args.report, title=args.title)
    return SUCCESS
