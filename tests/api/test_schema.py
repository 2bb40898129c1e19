from django.core.management import call_command


def test_the_schema_is_valid_and_complete(db, tmp_path):
    file = tmp_path / "schema.yaml"
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", file)
    assert "Open to: administrator, auditor." in file.read_text()
