from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("reviews", "0002_kind_labels"),
    ]

    operations = [
        migrations.AlterField(
            model_name="announcement",
            name="kind",
            field=models.TextField(
                choices=[
                    ("review", "Periodic review"),
                    ("capping", "Capping"),
                    ("change", "Change between reviews"),
                    ("rules", "Change of rules"),
                    ("cessation", "Cessation"),
                    ("recalculation", "Recalculation"),
                    ("notice", "Notice"),
                ]
            ),
        ),
    ]
