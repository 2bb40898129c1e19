from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("oversight", "0002_parallel_runs")]

    operations = [
        migrations.AddField(
            model_name="verification",
            name="faults",
            field=models.JSONField(db_default=[], default=list),
        ),
    ]
