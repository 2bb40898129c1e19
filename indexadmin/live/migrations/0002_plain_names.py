from django.db import migrations, models


class Migration(migrations.Migration):
    """Only Python names change. Tables and columns stay as they are, since seals name them."""

    dependencies = [("live", "0001_initial"), ("indices", "0002_plain_names")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.RenameField("startofday", "rebasing", "forward_correction"),
                migrations.AlterField(
                    "startofday",
                    "forward_correction",
                    models.ForeignKey(
                        "indices.forwardcorrection",
                        models.PROTECT,
                        null=True,
                        related_name="+",
                        db_column="rebasing_id",
                    ),
                ),
            ]
        )
    ]
