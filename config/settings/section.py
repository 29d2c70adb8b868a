"""What every section of a settings file shares."""

from pydantic import AliasChoices, BaseModel, ConfigDict


class Section(BaseModel):
    """A setting with two spellings lists them as its `validation_alias`, with the documented one first."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    @classmethod
    def spellings(cls, name: str) -> tuple[str, ...]:
        """All the names of the setting that has this name, with the documented one first. Empty if none has it."""
        for attribute, field in cls.model_fields.items():
            alias = field.validation_alias
            names = tuple(map(str, alias.choices)) if isinstance(alias, AliasChoices) else (attribute,)
            if name in names:
                return names
        return ()

    @classmethod
    def documented_name(cls, attribute: str) -> str:
        return cls.spellings(attribute)[0]
