from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("trail", "0002_outbox"),
    ]

    operations = [
        migrations.AddField(
            model_name="mail",
            name="attachment",
            field=models.BinaryField(null=True),
        ),
        migrations.AddField(
            model_name="mail",
            name="attachment_name",
            field=models.TextField(blank=True),
        ),
    ]
