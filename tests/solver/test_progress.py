from cgerun.cli.progress import lines


def test_a_long_run_prints_a_line_now_and_then(capsys):
    advance = lines("Solving", iter([0, 5, 31, 40, 62, 200]).__next__)
    for share in 0.1, 0.25, 0.5, 0.999, 1:
        advance(share)
    assert capsys.readouterr() == ("", "Solving: 25% after 31 s.\nSolving: 99% after 62 s.\n")
