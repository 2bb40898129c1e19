from django.db import migrations, models


class Migration(migrations.Migration):
    """Only Python names change. Tables and columns stay as they are, since seals name them."""

    dependencies = [
        ("indices", "0001_initial"),
        ("live", "0001_initial"),
        ("oversight", "0001_initial"),
        ("reviews", "0001_initial"),
    ]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AlterModelTable("change", "indices_change"),
                migrations.RenameModel("Change", "DecidedChange"),
                migrations.AlterModelTable("rebasing", "indices_rebasing"),
                migrations.RenameModel("Rebasing", "ForwardCorrection"),
                migrations.AlterField(
                    "forwardcorrection",
                    "index",
                    models.ForeignKey(
                        "indices.index", models.PROTECT, related_name="forward_corrections"
                    ),
                ),
                migrations.AlterField(
                    "forwardcorrection",
                    "close",
                    models.ForeignKey(
                        "indices.close", models.PROTECT, related_name="forward_corrections"
                    ),
                ),
                migrations.RenameField("close", "rebasing", "forward_correction"),
                migrations.AlterField(
                    "close",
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
